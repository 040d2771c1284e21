"""The paper as a list of passages: paragraphs, lists, captions and notes, with placeholders.

In come a study, its text/ folder and its executed notebooks. Out comes the body of paper.qmd, or,
for `gmc text`, the same words as files that an author can edit. Start with the model in passage.py,
and then follow `chapters.write`. A passage goes through these steps:

1. `outline` says which sections there are.
2. `placeholders` fills a passage in. `expressions` works out each value from `figure_names`, and
   `filters` prints it. No code is run. Only a notebook's `notebook_filler` may do more.
3. A notebook gives its section's default: `prose_cell` fills each passage in the kernel,
   `notebook_pieces` reads the outputs, and `section_defaults` orders them.
4. An author gives a file: `text_folder` finds it, `pasted_text` mends it, and `text_warnings`
   warns of likely mistakes. `text_command` writes such a file, in the form of `whole_section`.
5. `study_text` weaves the file and the default together.
6. `markdown` reads each passage into a tree, `sanitizer` writes that out for pandoc, and `chapters`
   numbers and joins the sections.
"""

"""Drafts that go round: a redline of two papers, and edits in Word that come back.

There are two pipelines. Both open their files with `word_file`, and compare by `text_diff`.

The redline takes two output folders, and gives a Word file or a page. Start at `paper_redline`.

    paper_redline       finds the two Word files, and the numbers that differ
    tracked_changes     marks the newer file with how it differs from the older

The import takes an edited paper.docx, and gives the study's text/ with the same edits and every
figure still live. Start at `word_import.import_word`.

    1. draft_record     what the file said when it was rendered, and the Markdown behind that
    2. word_reader      what the file says now
    3. paper_edits      which paragraphs were reworded, moved, added or deleted
    4. section_edits    each of those edits, taken into its section's Markdown or listed as left
         source_map       where in the Markdown each printed word came from
         live_figures     where a placeholder's figure now stands among the edited words
         editable_text    the Markdown, rewritten around its placeholders and claims
    5. three_way_merge  that Markdown, merged with whatever the author has written since
"""

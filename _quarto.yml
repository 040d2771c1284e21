# How the paper is published. `gmc render` copies this file into its output folder, beside
# paper.qmd, so `quarto render` works there. Without Quarto, pandoc takes the same options from it.
project:
  type: default
  render: [paper.qmd]

# Dollar signs are money, not mathematics, and users' quotes and dashes stay as they typed them.
from: markdown-tex_math_dollars-smart
fig-cap-location: top
lang: en
toc: true
toc-depth: 2
# Each table comes in both formats already. Converting the HTML one would take a minute more.
html-table-processing: none

format:
  html:
    template: style/paper.html
    minimal: true
    theme: none
    syntax-highlighting: none
    embed-resources: true
  typst:
    template: style/paper.typ

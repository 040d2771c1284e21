# How the paper is published. `gmc render` copies this file into its output folder, beside
# paper.qmd, so `quarto render` works there. Without Quarto, pandoc takes the same options from it.
project:
  type: default
  render: [paper.qmd]

# Dollar signs are money, not mathematics, and users' quotes and dashes stay as they typed them.
from: markdown-tex_math_dollars-smart
lang: en
toc: true
toc-depth: 2

format:
  html:
    template: style/paper.html
    theme: none
    embed-resources: true
  typst:
    template: style/paper.typ

# The look of every paper, under Quarto and without it. A _quarto.yml in a study's folder overrides
# it. docs/rendering.md lists the options.
project:
  type: default
  # So that `quarto render` here writes the default paper, in build/quarto.
  pre-render: gmc render --to qmd --out build/quarto
  render: [build/quarto/paper.qmd]

lang: en
papersize: us-letter
margin: {x: 0.9in, top: 1in, bottom: 0.95in}
number-sections: false
toc: true
toc-depth: 2
toc-title: Contents

// The PDF's layout: a pandoc template, which Quarto and plain pandoc both fill in.
#let ink = rgb("#1d2733")
#let accent = rgb("#1f5f8b")
#let muted = rgb("#5b6773")
#let rule = rgb("#c9d1d9")
#let wash = rgb("#eef3f7")

// Each row is its style and then its cells, all as strings. typst_table.py writes the calls.
#let report-table(size: 9pt, widths: (), is-text: (), whole: false, note: "", headers: (), ..rows) = {
  set text(size: size, hyphenate: false, number-width: "tabular")
  set par(justify: false, leading: 0.45em)
  show regex("[(][$$][/ ]?[A-Za-z]*[)]"): box
  let side(at) = if is-text.at(at) { left } else { right }
  // Digits line up whether or not a closing parenthesis follows them.
  let shown(at, cell) = if is-text.at(at) or cell.ends-with(")") { cell } else { cell + hide(")") }
  let body = rows.pos().map(row => {
    let (style, ..cells) = row
    if style == "heading" {
      let title = text(fill: accent, weight: "bold", cells.first())
      let cell = table.cell(colspan: cells.len(), align: left, inset: (top: 0.8em), title)
      return table.header(level: 2, repeat: false, cell)
    }
    let is-sum = style in ("subtotal", "total")
    cells.enumerate().map(((at, cell)) => table.cell(
      breakable: cell.len() > 600,
      fill: if style == "total" { wash },
      stroke: (top: if style == "total" { 0.5pt + ink } else if is-sum { 0.5pt + muted } else { 0.3pt + wash.darken(4%) }),
      text(
        weight: if is-sum { "bold" } else { "regular" },
        style: if style == "memo" { "italic" } else { "normal" },
        shown(at, cell),
      ),
    ))
  })
  let head = headers.enumerate().map(((at, cell)) => table.cell(
    fill: accent,
    align: side(at) + bottom,
    inset: (y: 0.5em),
    text(fill: white, weight: "bold", cell),
  ))
  // A footer never breaks, so closing totals take the last line with them to a new page.
  let styles = rows.pos().map(row => row.first()).rev()
  let totals = styles.position(style => style in ("line", "heading"))
  let is-closed = totals not in (none, 0) and totals < 6 and styles.at(totals) == "line"
  let closing = body.len() - if is-closed and not whole { totals + 1 } else { 0 }
  block(breakable: not whole, width: 100%, above: 0.6em, {
    table(
      columns: widths,
      align: (at, _) => side(at) + top,
      stroke: none,
      inset: (x: 0.42em, y: 0.36em),
      table.header(..head),
      ..body.slice(0, closing).flatten(),
      ..if closing < body.len() { (table.footer(repeat: false, ..body.slice(closing).flatten()),) },
      table.hline(y: body.len() + 1, stroke: 0.6pt + accent),
    )
    if note != "" { block(above: 0.7em, width: 100%, align(left, text(8pt, fill: muted, note))) }
  })
}

#set document(title: [$title$], date: none)
#set text(font: "Libertinus Serif", size: 10.5pt, fill: ink, lang: "$lang$")
#set par(justify: true, leading: 0.62em, spacing: 1em)
#set list(indent: 0.6em, spacing: 0.8em)
#set enum(indent: 0.6em, spacing: 0.8em)
#set page(paper: "us-letter", margin: (x: 0.9in, top: 1in, bottom: 0.95in))

#show heading: set text(fill: accent, hyphenate: false)
#show heading: set par(justify: false)
#show heading.where(level: 1): it => block(
  above: 2.2em, below: 1em, width: 100%, sticky: true,
  inset: (bottom: 0.45em), stroke: (bottom: 0.6pt + rule), text(16pt, it.body),
)
#show heading.where(level: 2): set text(12pt)
#show heading.where(level: 2): set block(above: 1.6em, below: 0.8em)
#show ref: set text(fill: accent)

// A figure cannot break by default, and a long table would overprint at the foot of the page.
#show figure: set block(breakable: true)
#show figure: it => {
  set par(justify: false)
  let number = context it.counter.display("1")
  let caption = text(9.5pt)[#text(fill: accent, weight: "bold")[#it.supplement #number:] #it.caption.body]
  block(above: 1.4em, below: 1.5em, width: 100%, breakable: it.kind == "quarto-float-tbl", {
    block(sticky: true, below: 0.6em, width: 100%, align(left, caption))
    it.body
  })
}

#page({
  set par(justify: false)
  set text(hyphenate: false)
  v(2fr)
  line(length: 1.2in, stroke: 3pt + accent)
  block(above: 1.6em, text(26pt, fill: accent, weight: "bold")[$title$])
  block(above: 1.8em, text(14pt)[$paper-subtitle$])
  block(above: 3em, text(12pt)[$paper-author$])
  block(text(12pt, fill: muted)[$paper-date$])
  v(3fr)
  set text(9.5pt, fill: muted)
$for(paper-notice)$
  par[$paper-notice$]
$endfor$
})

#set page(footer: context {
  set text(8.5pt, fill: muted)
  set par(justify: false)
  let page-number = [Page #counter(page).display() of #counter(page).final().first()]
  grid(columns: (1fr, auto), column-gutter: 2em, [$paper-running-title$], page-number)
})

$if(toc)$
#show outline.entry.where(level: 1): set text(weight: "bold")
#show outline.entry: set block(above: 0.65em)
#show outline.entry.where(level: 1): set block(above: 1.1em)
#{
  heading(outlined: false)[Contents]
  set text(9.5pt, hyphenate: false)
  set par(justify: false)
  let entries = outline(title: none, depth: $toc-depth$, indent: 1.2em)
  // Two balanced columns, if one would run past the page.
  layout(size => {
    let height = measure(entries, width: size.width).height
    let half = measure(entries, width: (size.width - 2em.to-absolute()) / 2).height / 2 + 30pt
    if height < 590pt { entries } else {
      block(height: if half < 590pt { half } else { auto }, columns(2, gutter: 2em, entries))
    }
  })
}
#pagebreak()
$endif$

$body$

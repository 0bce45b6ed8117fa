// Sets a report from JSON. Every word comes with the data, and is placed as a string, never as markup.
#let doc = json(bytes(sys.inputs.document))
#let words = doc.words
#let muted = luma(85)
// Dark and pale, so that the bars differ in black and white too.
#let tones = (rgb("#1f4e79"), rgb("#b4c3d2"))

#set document(title: doc.title + ", " + doc.period, author: doc.enterprise)
#set text(font: ("Libertinus Serif", "New Computer Modern", "DejaVu Sans Mono"), size: 10.5pt, lang: doc.language)
#set par(leading: 0.5em, spacing: 0.8em)
#set page(
  paper: "a4",
  flipped: true,
  margin: (x: 15mm, top: 20mm, bottom: 17mm),
  background: rotate(-25deg, text(120pt, fill: luma(243), weight: "bold", doc.watermark)),
  header: context if here().page() > 1 {
    set text(8pt, fill: muted)
    let (starts, ends) = (<table-start>, <table-end>).map(mark => query(selector(mark).before(here())))
    let running = if starts.len() > ends.len() { starts.last().value + " " + words.continued } else { doc.title }
    grid(columns: (1fr, auto), column-gutter: 2em, align: bottom, running, doc.period)
  },
  footer: context {
    set text(8pt, fill: muted)
    let page = words.page.replace("{number}", str(here().page()))
    grid(columns: (1fr, auto), doc.footer, page.replace("{total}", str(counter(std.page).final().first())))
  },
)
#show heading.where(level: 1): set text(13pt)
#show heading.where(level: 2): set text(10.5pt)
#show heading.where(level: 2): set block(above: 1.4em, below: 0.6em)

#let formula(body) = {
  show regex("β[Pνd]"): name => [β#sub(typographic: false, name.text.clusters().last())]
  body
}

#let figure-cell(value, marked) = {
  // The asterisk hangs to the right of the digits, which then stay in line.
  if not marked or value.ends-with("*") { value } else { value + hide("*") }
}

#let grid-of(data) = {
  set text(data.size * 1pt)
  set par(leading: 0.4em)
  let head-rows = calc.max(..data.head.map(cell => cell.row + cell.rows))
  let sides = (left: left, center: center, right: right)
  table(
    columns: data.widths.map(width => width * 1fr),
    align: data.aligns.map(side => sides.at(side)),
    inset: (x: 3pt, y: 3.2pt),
    stroke: 0.4pt + luma(110),
    fill: (_, y) => if y < head-rows { luma(236) },
    table.header(..data.head.map(cell => table.cell(
      x: cell.column, y: cell.row, colspan: cell.columns, rowspan: cell.rows, align: center + horizon,
      formula(cell.text),
    ))),
    ..for (place, row) in data.rows.enumerate() {
      let cells = row.zip(data.marked).map(((value, marked)) => figure-cell(value, marked))
      if place in data.strong { cells = cells.map(strong) }
      if row.any(value => value.len() > 1500) { cells } else { cells.map(table.cell.with(breakable: false)) }
    },
  )
}

#let show-table(data) = {
  heading(level: 2, data.title + [#metadata(data.title) <table-start>])
  block(breakable: data.breakable, above: 0pt, {
    if data.rows != () { grid-of(data) }
    [#metadata(none) <table-end>]
    set text(if data.rows == () { 10.5pt } else { 8.5pt })
    for line in (data.notes, data.remark).filter(line => line != "") { block(above: 0.65em, breakable: false, formula(line)) }
  })
}

#let show-chart(chart) = block(breakable: false, layout(size => {
  set text(8pt)
  let (height, indent) = (33mm, calc.max(..chart.ticks.map(tick => measure(tick.text).width)) + 5pt)
  let (low, high) = (chart.ticks.first().value, chart.ticks.last().value)
  let y(value) = height * (high - value) / (high - low)
  let slot = (size.width - indent) / chart.categories.len()
  let bar = calc.min(slot * 0.8 / chart.series.len(), 16mm)
  let longest = calc.max(..chart.categories.map(name => measure(name).width))
  let upright = longest < slot - 3pt
  let labelled = chart.series.all(series => series.texts.all(value => measure(text(7pt, value)).width < bar))

  text(9.5pt, strong(chart.title))
  block(above: 0.8em, below: 1.5em, {
    for (series, tone) in chart.series.zip(tones) { box(square(size: 6pt, fill: tone)) + " " + series.label + h(1.2em) }
  })
  block(width: 100%, height: height + 8pt + if upright { 10pt } else { longest * 0.75 + 8pt }, {
    for tick in chart.ticks {
      place(dx: indent, dy: y(tick.value), line(length: size.width - indent, stroke: 0.3pt + luma(200)))
      place(dy: y(tick.value) - 2.5pt, box(width: indent - 4pt, align(right, tick.text)))
    }
    for (index, name) in chart.categories.enumerate() {
      let middle = indent + slot * (index + 0.5)
      for (order, series) in chart.series.enumerate() {
        let value = series.values.at(index)
        if value == none { continue }
        let x = middle + bar * (order - chart.series.len() / 2)
        let edge = y(calc.max(value, 0))
        place(dx: x, dy: edge, rect(width: bar, height: y(calc.min(value, 0)) - edge, fill: tones.at(order)))
        if labelled { place(dx: x, dy: edge - 7pt, box(width: bar, align(center, text(7pt, series.texts.at(index))))) }
      }
      if upright {
        place(dx: middle - slot / 2, dy: height + 5pt, box(width: slot, align(center, name)))
      } else {
        let label = box(width: longest + 1pt, align(right, name))
        place(dx: middle - longest - 3pt, dy: height + 3pt, rotate(-45deg, origin: right + top, label))
      }
    }
    place(dx: indent, dy: y(0), line(length: size.width - indent, stroke: 0.6pt))
  })
}))

#let blank(value, caption) = stack(
  spacing: 3pt,
  value,
  line(length: 100%, stroke: 0.4pt),
  text(7.5pt, fill: muted, caption),
)

#grid(
  columns: (3fr, 2fr),
  column-gutter: 3em,
  (strong(doc.enterprise), ..doc.details.map(line => text(9.5pt, line))).join(linebreak()),
  align(right, doc.recipient.join(linebreak())),
)
#align(center, block(above: 1.3em, below: 1.3em, width: 85%, {
  text(15pt, strong(doc.title))
  block(above: 0.8em, text(11.5pt, doc.period))
  block(above: 0.7em, doc.status)
}))
#if doc.pending != () {
  block(width: 100%, inset: 7pt, stroke: 0.6pt, text(9.5pt, strong(words.pending) + list(..doc.pending)))
}
#par(doc.summary)

#for data in doc.tables.filter(data => not data.annex) { show-table(data) }

#if doc.charts != () {
  let side-by-side = doc.charts.all(chart => chart.categories.len() <= 15)
  let columns = if side-by-side { (1fr, 1fr) } else { (1fr,) }
  block(above: 1.6em, grid(columns: columns, gutter: 1.6em, ..doc.charts.map(show-chart)))
}

// One block, so that the signatures never stand on a page without text.
#block(breakable: false, above: 1.4em, {
  for line in doc.closing { block(above: 0.65em, below: 0pt, text(9.5pt, line)) }
  block(above: 2.4em, grid(
    columns: (5fr, 3fr, 4fr, 2fr),
    column-gutter: 2em,
    row-gutter: 1.8em,
    align: center + bottom,
    ..for one in doc.signatories {
      (blank(one.position, words.position), blank("", words.signature), blank(one.name, words.name), blank("", words.date))
    },
  ))
})

#let annex = doc.tables.filter(data => data.annex)
#if annex != () {
  pagebreak()
  heading(words.annex)
  for data in annex { show-table(data) }
}

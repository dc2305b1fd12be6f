// Every letter and statement. `letters/content.py` describes the data.
#let letter = json(bytes(sys.inputs.letter))
#let company = letter.company
#let (year, month, day) = letter.issued

#let ink = rgb("#1c2733")
#let accent = rgb("#14426b")
#let muted = rgb("#5b6977")
#let tint = rgb("#eef3f8")
#let hairline = 0.4pt + rgb("#c5cfd9")

#set document(
  title: letter.subject,
  author: company.name,
  date: datetime(year: year, month: month, day: day),
)
#set text(font: "Source Sans Pro", size: 10pt, lang: "it", fill: ink)
#set par(leading: 0.55em, spacing: 1.1em)
#set page(
  paper: "a4",
  margin: (x: 22mm, top: 18mm, bottom: 26mm),
  footer: context {
    set text(size: 7.5pt, fill: muted)
    line(length: 100%, stroke: hairline)
    v(-1mm)
    grid(
      columns: (1fr, 22mm),
      gutter: 6mm,
      [#company.name · #company.address · #company.registration \
        Depositario: #company.depositary],
      align(right)[#letter.reference \ Pagina #counter(page).display("1/1", both: true)],
    )
  },
)

#let label(body) = text(size: 8pt, fill: muted, body)

#let amounts(section) = table(
  columns: (1fr, 33mm),
  align: (left, right),
  inset: (x: 2mm, y: 1.5mm),
  stroke: (_, y) => if y < section.figures.len() { (bottom: hairline) },
  fill: (_, y) => if y >= section.figures.len() { tint },
  ..section.figures.flatten(),
  ..section.results.flatten().map(cell => text(weight: "semibold", cell)),
)

#let ledger(section) = {
  set text(size: 8.5pt)
  table(
    columns: section.headings.enumerate().map(((x, _)) => if x < section.text_columns { auto } else { 1fr }),
    align: (x, _) => bottom + if x < section.text_columns { left } else { right },
    inset: (x: 1.3mm, y: 1.5mm),
    stroke: (bottom: hairline, rest: none),
    table.header(..section.headings.map(name => text(size: 7.5pt, fill: muted, name))),
    ..section.rows.flatten(),
  )
}

#let details(rows, columns) = grid(
  columns: (1fr,) * columns,
  column-gutter: 4mm,
  row-gutter: 3mm,
  ..rows.map(((name, value)) => [#label(name) \ #value]),
)

// Letterhead
#grid(
  columns: (1fr, auto),
  align: bottom,
  text(size: 19pt, weight: "semibold", fill: accent, company.name),
  align(right, label[#company.address \ #company.website]),
)
#v(-1mm)
#line(length: 100%, stroke: 1.2pt + accent)
#if letter.is_demo {
  place(text(size: 8pt, fill: rgb("#a33a1f"))[FACSIMILE · persone e cifre inventate, non emesso dalla Società])
}

// The address falls in the right-hand window of an envelope.
#v(11mm)
#grid(
  columns: (1fr, 72mm),
  gutter: 8mm,
  grid(
    columns: (auto, 1fr),
    column-gutter: 3mm,
    row-gutter: 2mm,
    ..letter.references.map(((name, value)) => (text(size: 9pt, fill: muted, name), text(size: 9pt, value))).flatten(),
  ),
  block(text(size: 11pt)[
    #text(weight: "semibold", letter.recipient.first()) \
    #letter.recipient.slice(1).join(linebreak())
  ]),
)

#v(6mm)
#letter.date

#text(size: 13pt, weight: "semibold", fill: accent, letter.subject)

Gentile Cliente, \
#letter.opening

#for section in letter.blocks {
  let has-ledger = section.rows.len() > 0
  let has-amounts = section.figures.len() + section.results.len() > 0
  block(above: 7mm, breakable: has-ledger, {
    block(sticky: true, below: 2.6mm, width: 100%, stroke: (bottom: 0.6pt + accent), inset: (bottom: 1.6mm))[
      #text(weight: "semibold", section.title) #h(1fr) #text(size: 9pt, fill: muted, section.subtitle)
    ]
    if has-ledger { ledger(section) }
    if has-amounts {
      grid(columns: (1fr, 94mm), gutter: 4mm, pad(top: 1.5mm, details(section.details, 2)), amounts(section))
    } else {
      details(section.details, calc.clamp(section.details.len(), 4, 5))
    }
  })
}

#v(2mm)
#for note in letter.notes { par(text(size: 9pt, note)) }

#block(breakable: false)[
  Conservi questa comunicazione. Per ogni chiarimento può rivolgersi al Suo collocatore o alla Società.

  Cordiali saluti, \
  #text(weight: "semibold", company.name)
]

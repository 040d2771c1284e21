-- Word's title page, contents, tables, captions and references. word_styles.py has the styles.
local look, tables = ...
local writer = {}
-- The reader's machine may put a wide font in the place of the one that is named.
local CHARACTER_EMS = 0.6
local TABLE_SIZE = math.floor((look.fontsize or 10.5) * 1.62 + 0.5) / 2
local TWIPS = math.floor(look.width * 20 + 0.5)
-- Quarto would still run a shortcode in raw XML, or its own encoding of one, which has semicolons.
local ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ["{"] = "&#123;", [";"] = "&#59;" }
local ROW_STYLES = { heading = "TableGroup", subtotal = "TableTotal", total = "TableTotal", memo = "TableMemo" }
local RULE = '<w:tcBorders><w:top w:val="single" w:sz="4" w:space="0" w:color="5B6773"/></w:tcBorders>'
local SHADE = '<w:shd w:val="clear" w:color="auto" w:fill="EEF3F7"/>'
local BORDER = '<w:%s w:val="single" w:sz="%d" w:space="0" w:color="%s"/>'
local HEADER = "<w:tcBorders>" .. BORDER:format("top", 8, "12344D") .. BORDER:format("bottom", 4, "12344D") .. "</w:tcBorders>"
local CELL_LOOKS = { subtotal = RULE, total = RULE, header = HEADER .. SHADE .. '<w:vAlign w:val="bottom"/>' }
local PARAGRAPH_STYLES = { lead = "Lead", ["lead-in"] = "Lead In", note = "Table Note", reference = "Bibliography" }
local LISTS = { tbl = "List of tables", fig = "List of figures" }
local AT_THE_TOP = '<w:pageBreakBefore/><w:spacing w:before="0"/>'
local LONGEST_BOOKMARK = 40
-- The height of the opening's heading, key figures and caption, with some to spare; a chart's in points.
local OPENING_EMS, SMALLEST_CHART = 15, 135
local GAP_EMS = { Header = 2, Para = 0.6, Plain = 0.3 }

local function raw(xml)
  return pandoc.RawInline("openxml", xml)
end

local function block(xml)
  return pandoc.RawBlock("openxml", xml)
end

local function styled(style, inlines)
  return pandoc.Div(pandoc.Para(inlines), { ["custom-style"] = style })
end

local function run(text, properties)
  local escaped = text:gsub("[&<>{;]", ESCAPES)
  return ('<w:r>%s<w:t xml:space="preserve">%s</w:t></w:r>'):format(properties or "", escaped)
end

local function sized(points)
  return ('<w:rPr><w:sz w:val="%d"/></w:rPr>'):format(points * 2 // 1)
end

local function mark(kind, attributes)
  return ('<w:r><w:fldChar w:fldCharType="%s"%s/></w:r>'):format(kind, attributes or "")
end

local function opening(code, attributes)
  local instruction = '<w:r><w:instrText xml:space="preserve"> %s </w:instrText></w:r>'
  return mark("begin", attributes) .. instruction:format(code) .. mark("separate")
end

local function field(code, shown)
  return opening(code) .. run(shown) .. mark("end")
end

local function paragraph(style, xml, properties)
  return ('<w:p><w:pPr><w:pStyle w:val="%s"/>%s</w:pPr>%s</w:p>'):format(style, properties or "", xml)
end

-- An empty paragraph that starts a page. Unlike a page break, it can never leave a page blank.
local NEW_PAGE = paragraph("TableEnd", "", "<w:pageBreakBefore/>")

-- Two bookmarks: one with Word's own kind of name, for its fields, and one with the label, by which
-- gmc finds the place again. Their ids are far above those that pandoc gives.
local function bookmark(target)
  local id = (target.kind == "tbl" and 1 or target.kind == "fig" and 2 or 3) * 1000000
  id = id + (target.position or target.number)
  local name = (target.kind and "_Ref" or "_Toc") .. id
  local label = #target.id > LONGEST_BOOKMARK and "X" .. pandoc.utils.sha1(target.id):sub(2) or target.id
  local start, stop = '<w:bookmarkStart w:id="%d" w:name="%s"/>', '<w:bookmarkEnd w:id="%d"/>'
  return name, start:format(id + 500000, label) .. start:format(id, name), stop:format(id) .. stop:format(id + 500000)
end

-- The field holds only the number: at a line's end, LibreOffice can lose half of a longer one.
function writer.reference(target)
  local code = ("REF %s \\h \\* MERGEFORMAT"):format((bookmark(target)))
  return raw(run(target.word .. "\u{a0}") .. field(code, tostring(target.number)))
end

function writer.link(link, target)
  local opening_tag = raw(('<w:hyperlink w:anchor="%s">'):format((bookmark(target))))
  return { opening_tag, pandoc.Span(link.content, { ["custom-style"] = "Hyperlink" }), raw("</w:hyperlink>") }
end

function writer.float(target, caption, content)
  if target then
    local _, start, stop = bookmark(target)
    local number = field("SEQ " .. target.word .. " \\* ARABIC", tostring(target.number))
    caption = pandoc.Inlines(raw(run(target.word .. "\u{a0}") .. start .. number .. stop .. run(": "))) .. caption
  end
  return pandoc.Blocks(styled("caption", caption)) .. content
end

-- LibreOffice misreads Word's marks of alignment, and a cell that starts with an equals sign.
local function as_array(lines)
  return "\\begin{array}{ll}" .. lines:gsub("%f[\\&]&", "&\\text{\u{200b}}") .. "\\end{array}"
end

function writer.formula(math)
  math.text = math.text:gsub("\\begin{aligned}(.-)\\end{aligned}", as_array)
  return math.mathtype == "DisplayMath" and styled("Formula", { math }) or math
end

function writer.paragraph(role, inlines)
  return styled(PARAGRAPH_STYLES[role], inlines)
end

-- Word cannot be asked how much of the page the opening takes, so its lines are counted. The chart
-- gets the rest, unless that is too little: then the text runs on.
function writer.opening(blocks, chart)
  local size = look.fontsize or 10.5
  local used = OPENING_EMS * size
  local function count(text)
    local lines = math.ceil(utf8.len(pandoc.utils.stringify(text)) * 0.42 * size / (look.width - 20))
    used = used + (lines * 1.15 * look.linestretch + GAP_EMS[text.t]) * size
  end
  local function note(div)
    if div.attributes["custom-style"] == "Table Note" then
      used = used + 1.5 * size
      return div, false
    end
  end
  blocks:walk({ traverse = "topdown", Div = note, Para = count, Plain = count, Header = count })
  local room = look.height - used
  local shown, height = chart(room >= SMALLEST_CHART and room or nil), 0
  shown:walk({ Image = function(image) height = tonumber(image.attributes.height:match("[%d.]+")) * 72 end })
  -- A page that is about full needs no break. With a wider font, one would leave the chart alone on the next.
  return blocks .. shown .. { room - height > 4 * size and block(NEW_PAGE) or nil }
end

local function table_start(widths, properties)
  local grid = widths:map(function(width) return ('<w:gridCol w:w="%d"/>'):format(width) end)
  return ("<w:tbl><w:tblPr>%s</w:tblPr><w:tblGrid>%s</w:tblGrid>"):format(properties, table.concat(grid))
end

-- A paragraph follows in any case, or Word would join this table to the next.
local function table_end(xml, note)
  if note.inlines then
    return pandoc.Blocks({ block(xml .. "</w:tbl>"), styled("Table Note", note.inlines) })
  end
  local after = note.text ~= "" and paragraph("TableNote", run(note.text)) or paragraph("TableEnd", "")
  return pandoc.Blocks(block(xml .. "</w:tbl>" .. after))
end

function writer.key_figures(model)
  local cards, across, longest = tables.cards(model)
  local width, widths, xml = TWIPS // across, pandoc.List(), pandoc.List()
  local size = math.min((look.fontsize or 10.5) * 2.4, (width / 20 - 16) / (longest * CHARACTER_EMS * 1.05))
  local borders = BORDER:format("top", 18, "1F5F8B") .. BORDER:format("left", 36, "FFFFFF") .. BORDER:format("right", 36, "FFFFFF")
  for at = 1, math.ceil(#cards / across) * across do
    local card, content = cards[at], paragraph("KeyRemark", "")
    if card then
      content = paragraph("KeyValue", run(card.number, sized(size)) .. run(card.unit, sized(size / 2)))
        .. paragraph("KeyLabel", run(card.label.text))
        .. paragraph("KeyRemark", run(card.remark.text))
    end
    widths[(at - 1) % across + 1] = width
    xml:insert((at - 1) % across == 0 and "<w:tr><w:trPr><w:cantSplit/></w:trPr>" or "")
    local properties = card and "<w:tcBorders>" .. borders .. "</w:tcBorders>" .. SHADE or ""
    xml:insert(('<w:tc><w:tcPr><w:tcW w:w="%d" w:type="dxa"/>%s</w:tcPr>%s</w:tc>'):format(width, properties, content))
    xml:insert(at % across == 0 and "</w:tr>" or "")
  end
  local properties = ('<w:tblStyle w:val="KeyFigures"/><w:tblW w:w="%d" w:type="dxa"/><w:tblLayout w:type="fixed"/>'):format(TWIPS)
  return table_end(table_start(widths, properties) .. table.concat(xml), model.note)
end

-- Word needs a PNG. Without Quarto, renderers.py has made it in the same way.
local function as_png(path)
  local png, content = path .. ".png", nil
  if quarto then
    pandoc.system.with_temporary_directory("gmc", function(folder)
      local source, output = folder .. "/picture.typ", folder .. "/picture.png"
      pandoc.system.copy(path, folder .. "/picture.svg")
      pandoc.system.write_file(source, '#set page(width: auto, height: auto, margin: 0pt)\n#image("picture.svg", width: 6.7in)')
      pandoc.pipe(quarto.paths.typst(), { "compile", "--ppi", "200", source, output }, "")
      content = pandoc.system.read_file(output)
    end)
  end
  pandoc.mediabag.insert(png, "image/png", content or pandoc.system.read_file(png))
  return png
end

function writer.image(picture, ...)
  local width, height = look.fitted(picture, ...)
  local path = picture.path:lower():match("%.svg$") and as_png(picture.path) or picture.path
  local size = { { "width", ("%.3fin"):format(width / 72) }, { "height", ("%.3fin"):format(height / 72) } }
  return pandoc.Image({ pandoc.Str(picture.alt) }, path, "", pandoc.Attr("", {}, size))
end

-- Beside nothing at all, Quarto would take the image's description for a caption.
local function alone(style, image)
  return styled(style, { raw(""), image })
end

function writer.picture(picture, tallest)
  -- LibreOffice keeps an eighth of an inch free on each side.
  return pandoc.Blocks(alone("Figure", writer.image(picture, look.width - 18, tallest)))
end

local function panel_blocks(model, size, panel)
  local blocks, xml, count = pandoc.Blocks({}), pandoc.List(), #panel.columns
  local widths = panel.shares:map(function(share) return math.floor(share * TWIPS) end)
  local small = size < TABLE_SIZE and sized(size) or ""

  local function add_cell(cell, from, to, style, is_text, properties, keeps)
    local width = 0
    for at = from, to do
      width = width + widths[at]
    end
    local span = to > from and ('<w:gridSpan w:val="%d"/>'):format(to - from + 1) or ""
    xml:insert(('<w:tc><w:tcPr><w:tcW w:w="%d" w:type="dxa"/>%s%s</w:tcPr>'):format(width, span, properties or ""))
    if cell.inlines and #cell.inlines > 0 then
      local name = style == "TableHeading" and "Table Heading" or "Table Text"
      name = name .. (is_text and "" or " Right") .. (keeps and style ~= "TableHeading" and " Kept" or "")
      blocks:extend({ block(table.concat(xml)), styled(name, cell.inlines) })
      xml = pandoc.List({ "</w:tc>" })
      return
    end
    local side = (is_text and "" or '<w:jc w:val="right"/>') .. small
    local text = cell.text ~= "" and run(tables.breakable(cell.text), small) or ""
    xml:insert(paragraph(style, text, (keeps and "<w:keepNext/>" or "") .. side) .. "</w:tc>")
  end

  local function add_row(row, style, keeps)
    local under = style ~= "header" and style ~= "heading" and panel.under and row[panel.under].text or ""
    local text_style = style == "header" and "TableHeading" or ROW_STYLES[style] or "TableText"
    local whole = tables.is_long(row) and "" or "<w:cantSplit/>"
    xml:insert("<w:tr><w:trPr>" .. whole .. (style == "header" and "<w:tblHeader/>" or "") .. "</w:trPr>")
    for at, column in ipairs(style == "heading" and { 1 } or panel.columns) do
      local to, is_text = style == "heading" and count or at, model.is_text[column]
      local properties = CELL_LOOKS[style] or under ~= "" and '<w:tcBorders><w:bottom w:val="nil"/></w:tcBorders>'
      add_cell(row[column], at, to, text_style, is_text or style == "heading", properties, keeps or under ~= "")
    end
    xml:insert("</w:tr>")
    if under ~= "" then
      local joined = '<w:tcBorders><w:top w:val="nil"/></w:tcBorders>'
      xml:insert("<w:tr><w:trPr>" .. whole .. "</w:trPr>")
      add_cell({ text = model.headers[panel.under].text .. ": " .. under }, 1, count, "TableRemark", true, joined, keeps)
      xml:insert("</w:tr>")
    end
  end

  local layout = '<w:tblLayout w:type="fixed"/><w:tblLook w:val="0620" w:firstRow="1" w:noHBand="1" w:noVBand="1"/>'
  xml:insert(table_start(widths, ('<w:tblStyle w:val="Table"/><w:tblW w:w="%d" w:type="dxa"/>'):format(TWIPS) .. layout))
  add_row(model.headers, "header", true)
  local last, closing, is_short = #model.rows, tables.closing(model.rows), tables.is_short(model)
  for at, row in ipairs(model.rows) do
    local keeps = is_short or at == 1 or at > last - math.max(closing, 2) or row.style == "heading"
    add_row(row, row.style, at == last and panel.note.text ~= "" or at < last and keeps)
  end
  return blocks .. table_end(table.concat(xml), panel.note)
end

function writer.table(model)
  local size, panels = tables.fit(model, look.width, TABLE_SIZE, CHARACTER_EMS)
  local blocks = pandoc.Blocks({})
  for _, panel in ipairs(panels) do
    blocks:extend(panel_blocks(model, size, panel))
  end
  return blocks
end

local function title_page(meta)
  local blocks, logo = pandoc.Blocks({}), look.text(meta["paper-logo"])
  blocks:insert(styled("Title", meta.title))
  for _, style in ipairs({ "Subtitle", "Author", "Date" }) do
    local text = meta["paper-" .. style:lower()]
    blocks:extend({ text and styled(style, text) })
  end
  if logo then
    blocks:insert(alone("Logo", writer.image({ path = logo, alt = "Logo" }, 200, 80)))
  end
  local notices = pandoc.List(meta["paper-notice"] or {}) .. { meta["paper-companions"] }
  for at, notice in ipairs(notices) do
    blocks:insert(styled(at == 1 and "First Notice" or "Notice", notice))
  end
  return blocks
end

-- Inside a contents field, LibreOffice takes page numbers as text and never works them out.
local function for_word_only(xml)
  return '<mc:AlternateContent><mc:Choice Requires="w15">' .. xml .. "</mc:Choice><mc:Fallback/></mc:AlternateContent>"
end

-- The entries are written out, so that they show before any program has updated the field.
-- word_pages.py puts in their page numbers.
local function contents(title, code, entries, starts_page)
  local xml = pandoc.List({ paragraph("TOCHeading", run(title), starts_page and AT_THE_TOP) })
  for at, entry in ipairs(entries) do
    local name = bookmark(entry)
    local words = (entry.kind and entry.word .. "\u{a0}" .. entry.number .. ": " or "") .. entry.text
    local link = ('<w:hyperlink w:anchor="%s">%s<w:r><w:tab/></w:r>%s</w:hyperlink>'):format(name, run(words), field("PAGEREF " .. name .. " \\h", ""))
    local start = at == 1 and for_word_only(opening(code, ' w:dirty="true"')) or ""
    xml:insert(paragraph(entry.kind and "TableofFigures" or "TOC" .. entry.level, start .. link))
  end
  return block(table.concat(xml) .. paragraph("TableEnd", for_word_only(mark("end"))))
end

local function front_lists(meta, listed)
  local blocks = pandoc.Blocks({})
  local entries = listed.headings:filter(function(each) return each.level <= look.toc_depth end)
  if #entries > 0 then
    local code = ('TOC \\o "1-%d" \\h \\z \\u'):format(look.toc_depth)
    blocks:insert(contents(look.text(meta["toc-title"]) or "Contents", code, entries, true))
  end
  for _, kind in ipairs({ "tbl", "fig" }) do
    if look.lists[kind] and #listed[kind] > 0 then
      local code = ('TOC \\h \\z \\c "%s"'):format(listed[kind][1].word)
      blocks:insert(contents(LISTS[kind], code, listed[kind], #blocks == 0))
    end
  end
  return blocks
end

-- Only a heading that is written out here can say that it starts a page, and that needs plain text.
local function heading(header, target)
  local _, start, stop = bookmark(target)
  local is_plain = not header.content:find_if(function(inline) return inline.t ~= "Str" and inline.t ~= "Space" end)
  if target.starts_page and is_plain then
    return block(paragraph("Heading" .. header.level, start .. run(target.text) .. stop, AT_THE_TOP))
  end
  local marked = pandoc.Header(header.level, { raw(start) } .. header.content .. { raw(stop) }, { class = "unnumbered" })
  return target.starts_page and { block(NEW_PAGE), marked } or marked
end

function writer.finish(document, listed)
  local meta, position = document.meta, 0
  local body = document.blocks:walk({
    Header = function(header)
      position = position + 1
      return heading(header, listed.headings[position])
    end,
  })
  document.blocks = title_page(meta) .. front_lists(meta, listed) .. body
  -- Any other text would become a property of the file. Quarto needs its own keys.
  local author = meta["paper-author"]
  for key in pairs(meta) do
    meta[key] = (key == "title" or key == "lang" or key:match("^quarto_")) and meta[key] or nil
  end
  meta.author = author
  return document
end

return writer

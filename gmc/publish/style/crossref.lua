-- For plain pandoc: numbers tables and figures, and resolves @tbl-x and @fig-x, as Quarto does.
local KINDS = { tbl = "Table", fig = "Figure" }
local counts, names = { tbl = 0, fig = 0 }, {}

local function float(id, content, caption)
  local kind = id:sub(1, 3)
  counts[kind] = counts[kind] + 1
  names[id] = KINDS[kind] .. "\u{a0}" .. counts[kind]
  local opening, middle, closing
  if FORMAT == "typst" then
    opening = ('#figure(kind: "quarto-float-%s", supplement: "%s", caption: ['):format(kind, KINDS[kind])
    middle, closing = "])[", ("] <%s>"):format(id)
  else
    opening = ('<figure id="%s"><figcaption>%s: '):format(id, names[id])
    middle, closing = "</figcaption>", "</figure>"
  end
  local format = FORMAT == "typst" and "typst" or "html"
  local head = pandoc.Inlines(pandoc.RawInline(format, opening)) .. caption
  head:insert(pandoc.RawInline(format, middle))
  return pandoc.Blocks(pandoc.Plain(head)) .. content .. pandoc.Blocks(pandoc.RawBlock(format, closing))
end

local function number_table(div)
  if div.identifier:match("^tbl%-") then
    local content = div.content:clone()
    return float(div.identifier, content, content:remove().content)
  end
end

local function number_figure(figure)
  if figure.identifier:match("^fig%-") then
    return float(figure.identifier, figure.content, figure.caption.long[1].content)
  end
end

local function resolve(cite)
  local id = cite.citations[1].id
  local name = names[id] or error("a reference to " .. id .. ", which is not in the paper")
  if FORMAT == "typst" then
    return pandoc.RawInline("typst", ("#ref(<%s>);"):format(id))
  end
  return pandoc.Link(name, "#" .. id)
end

return { { Div = number_table, Figure = number_figure }, { Cite = resolve } }

-- Tries the plugin and the server: nvim --headless -u NONE -S editors/neovim/test.lua
local here = vim.fn.fnamemodify(debug.getinfo(1, "S").source:sub(2), ":p:h")
local folder = vim.fn.tempname()

local function await(what, holds)
  assert(vim.wait(20000, holds, 20), what)
  io.write("ok ", what, "\n")
end

local function line(number)
  return vim.fn.getline(number)
end

local function go_to(word)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(word, "c") > 0, word)
end

local function is_shown(text)
  for _, window in ipairs(vim.api.nvim_list_wins()) do
    local lines = vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, false)
    if table.concat(lines, "\n"):find(text, 1, true) then
      return true
    end
  end
end

local function run()
  vim.opt.runtimepath:append(here)
  vim.cmd("set noswapfile hidden | syntax on | runtime plugin/acrwl.lua")
  vim.fn.mkdir(folder)
  vim.env.XDG_CACHE_HOME = folder
  vim.fn.writefile({ "-- Twice as much.", "double(n) -> n + n" }, folder .. "/Base.acrwl")
  -- With CRLF, a character of two UTF-16 units, and a decomposed accent.
  local start = 'f(x) -> ("𝔸e\204\129", '
  vim.fn.writefile({ "import Base\r", start .. "double( lenght(x) ))\r" }, folder .. "/main.acrwl")
  vim.cmd("edit " .. folder .. "/main.acrwl")

  await("diagnostics", function()
    local found = vim.diagnostic.get(0)[1]
    return found and line(2):sub(found.col + 1, found.end_col) == "lenght"
  end)
  await("highlighting", function()
    return vim.fn.synIDattr(vim.fn.synID(1, 1, 1), "name") == "acrwlDeclaration"
  end)

  go_to("lenght")
  vim.ui.select = function(items, _, choose)
    choose(items[1])
  end
  vim.lsp.buf.code_action()
  await("quick fix", function()
    return line(2):find("length") and #vim.diagnostic.get(0) == 0
  end);

  (vim.lsp.buf.format or vim.lsp.buf.formatting_sync)()
  await("formatting", function()
    return line(2) == start .. "double(length(x)))" and vim.fn.line("$") == 2
  end)

  go_to("double")
  vim.lsp.buf.hover()
  await("hover", function()
    return is_shown("double : Int -> Int") and is_shown("Twice as much.")
  end)

  vim.lsp.buf.rename("twice")
  await("rename", function()
    return line(2) == start .. "twice(length(x)))"
  end)

  -- Neovim sends the edits of the other buffer a moment later.
  vim.wait(1000)
  go_to("twice")
  vim.lsp.buf.definition()
  await("definition in an unsaved buffer", function()
    return line(".") == "twice(n) -> n + n" and vim.bo.modified
  end)

  vim.cmd("buffer main.acrwl")
  go_to("length")
  vim.lsp.buf.definition()
  await("definition in the library", function()
    return line(".") == "length : List(a) -> Int"
  end)

  vim.fn.writefile({ "gcd(0) <=> true." }, folder .. "/a.chr")
  vim.cmd("edit " .. folder .. "/a.chr")
  await("diagnostics of CHR", function()
    return #vim.diagnostic.get(0) == 1
  end)
end

local passed, failure = pcall(run)
io.write(passed and "" or ("FAILED " .. failure .. "\n"))
vim.cmd(passed and "qall!" or "cquit!")

-- Starts `acrwl lsp` for .acrwl, .chr and .pddl files. Needs Neovim 0.7 or later.
local group = vim.api.nvim_create_augroup("acrwl", {})
local config = { name = "acrwl", cmd = { "acrwl", "lsp" } }
local client

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  group = group,
  pattern = { "*.acrwl", "*.chr", "*.pddl" },
  callback = function(event)
    vim.bo[event.buf].filetype = vim.fn.fnamemodify(event.file, ":e")
  end,
})

vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = { "acrwl", "chr", "pddl" },
  callback = function(event)
    local options = vim.bo[event.buf]
    options.commentstring = ({ acrwl = "-- %s", chr = "% %s", pddl = "; %s" })[event.match]
    options.omnifunc = "v:lua.vim.lsp.omnifunc"
    if vim.lsp.start then
      vim.lsp.start(config)
    else
      client = client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})

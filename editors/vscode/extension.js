const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start() {
  const command = vscode.workspace.getConfiguration("acrwl").get("path");
  const documentSelector = ["acrwl", "chr", "pddl"].flatMap((language) =>
    ["file", "untitled"].map((scheme) => ({ language, scheme })),
  );
  client = new LanguageClient("acrwl", "acrwl", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      `Cannot start "${command} lsp". Put acrwl on your PATH, or set "acrwl.path".`,
    );
  }
}

async function stop() {
  if (client?.isRunning()) {
    await client.stop();
  }
}

function activate(context) {
  const restart = () => stop().then(start);
  context.subscriptions.push(
    vscode.commands.registerCommand("acrwl.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("acrwl.path")) {
        restart();
      }
    }),
  );
  return start();
}

module.exports = { activate, deactivate: stop };

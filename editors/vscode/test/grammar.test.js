// Runs the grammar on the engine that VS Code uses.
const assert = require("node:assert");
const fs = require("node:fs");
const path = require("node:path");
const test = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const ROOT = path.join(__dirname, "../../..");

const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const grammar = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: async () => require("../syntaxes/acrwl.tmLanguage.json"),
}).loadGrammar("source.acrwl");

/** Each piece of the text that is not blank, with its line and its scopes, the innermost last. */
async function tokens(text) {
  const [found, loaded] = [[], await grammar];
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const result = loaded.tokenizeLine(line, state);
    state = result.ruleStack;
    for (const { startIndex, endIndex, scopes } of result.tokens) {
      found.push({ line, text: line.slice(startIndex, endIndex).trim(), scopes: scopes.slice(1) });
    }
  }
  return found.filter((token) => token.text !== "");
}

test("every token of the examples, the library and the tests has a scope", async () => {
  const files = ["examples", "stdlib", "tests/notation", "tests/programs"].flatMap((folder) =>
    fs
      .readdirSync(path.join(ROOT, folder), { recursive: true })
      .filter((name) => name.endsWith(".acrwl"))
      .map((name) => path.join(ROOT, folder, name)),
  );
  assert.ok(files.length > 30);
  for (const file of files) {
    const text = fs.readFileSync(file, "utf8");
    const all = await tokens(`${text}\nend -> 1`);
    for (const { line, text: word, scopes } of all) {
      assert.ok(scopes.length > 0 && !scopes.at(-1).startsWith("invalid"), `${file}: ${word} in ${line}`);
      if (line.startsWith("--")) {
        assert.match(scopes[0], /^comment/, `${file}: ${line}`);
      }
    }
    assert.deepEqual(all.at(-1).scopes, ["constant.numeric.acrwl"], `${file} leaves something open`);
  }
});

// The word between « and » has the scope.
const CASES = {
  "storage.type": ["«data» T = A", "«type» T = Int", "«goal» (a, b) == c", "«handler» h : Int", "«axiom» A ~ B"],
  "storage.modifier": ["«det» f : Int", "«default» f(x) -> 1", "f -> g\n  where «default» g -> 1"],
  "entity.name.function": [
    "f, «größe'» : Int",
    "«goal»(f(x)) -> 1",
    "«data» -> 1",
    "f -> «case»(1)",
    "f -> Set.«union»",
    "f : Int\n«f» -> 1",
  ],
  "entity.name.type": ["f : «List»(a)", "data T = A(«Int»)", "data «T» = A", "f :\n  Map.«Map»(a, b)"],
  "entity.name.namespace": ["import «Set» (member)", "f -> «Set».union"],
  "entity.name.tag": ["handler h : Int\n  «zero» @ 0 <=> []"],
  "variable.other.enummember": ["data T = A | «B»(Int)", "data T =\n  | «Ä»", "f -> «Just»(1)"],
  "variable.other.property": ["data T = T(«load»: Int)", "f -> t.«load»", "f -> T(«where»: 1)"],
  "variable.parameter.type": ["f : List(«a») -> Int"],
  "variable.other": ["f(«x'», 'y') -> 1", "f -> («type», 1)", "f(«of», for) -> 1", "f -> «iffy»", "f -> «values»"],
  "keyword.control": [
    "f -> «case» x of _ -> 1",
    "f -> case x «of»\n  | _ -> 1",
    "f -> [x «for» x in xs]",
    "f -> x\n  «where» x = 1",
    "f -> «values»(x)",
    "f -> «minimize»(x <== x > 0)",
    "f -> «fn»(x) -> x",
  ],
  "keyword.operator": ["f -> x «<==» y", "f «→» x", "f -> x «|>» g", "f -> x «-» 1"],
  "keyword.other.directive": ["«--?» all: 1", "f -> g «--!» unknown"],
  "comment.line.double-dash": ['f -> 1 «-- "a»\ng -> 2', "data T = A «-- | B»"],
  "string.quoted.single": ["f(x', «'\"'») -> 1", "f -> «'\\''»"],
  "string.quoted.double": ['f -> "«-- a»"', 'input i : Int = "«i.csv»"'],
  "string.quoted.triple": ['f -> """\n«g -> "a»\n"""'],
  "constant.character.escape": ['f -> "«\\u{3B1}»"'],
  "invalid.illegal.escape": ['f -> "«\\q»"'],
  "constant.numeric": ['f -> "open\ng -> «1»', "f -> x1 + «23»"],
};

for (const [scope, texts] of Object.entries(CASES)) {
  test(scope, async () => {
    for (const text of texts) {
      const [, before, word] = text.match(/^(.*)«(.*)»/s);
      const skipped = before.replace(/\s/g, "").length;
      let seen = 0;
      const all = await tokens(text.replace(/[«»]/g, ""));
      const token = all.find((token) => (seen += token.text.replace(/\s/g, "").length) > skipped);
      assert.deepEqual([token.text, token.scopes.at(-1)], [word, `${scope}.acrwl`], text);
    }
  });
}

// @ts-check
import js from "@eslint/js";
import globals from "globals";

/** @param {string} folder @param {string} names */
const scripts = (folder, names) => names.split(" ").map((name) => `edge/cotside/${folder}/static/${name}.js`);

// These were released without types. Every other script opts in to tsc on its first line.
const EXEMPT = [
  ...scripts("web", "canvas elements requests trends verdicts"),
  ...scripts("monitor/web", "awake judging monitor patient plots sound"),
  ...scripts("review", "commands eeg exporting items judging layout marks moving night opening panel pointer review server settings state times"),
];

/** @type {import("eslint").Rule.RuleModule} */
const typed = {
  create: (context) => ({
    Program(node) {
      if (!context.sourceCode.text.startsWith("// @ts-check\n")) context.report({ node, message: "Start the file with // @ts-check." });
    },
  }),
};

export default [
  { ignores: [".venv*/", "build/", "dist/", ...EXEMPT] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": ["error", { destructuring: "all" }], "no-var": "error" } },
  { files: ["edge/**"], languageOptions: { globals: globals.browser }, plugins: { cotside: { rules: { typed } } }, rules: { "cotside/typed": "error" } },
  { files: ["tests/**"], languageOptions: { globals: globals.node } },
];

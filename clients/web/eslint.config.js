import js from "@eslint/js";
import typescript from "typescript-eslint";

// The tests run in Node.js, and hand functions to the browser.
const testGlobals = ["Buffer", "URL", "document", "fetch", "process", "setTimeout", "window"];

export default typescript.config(
  js.configs.recommended,
  ...typescript.configs.strict,
  {
    rules: {
      "eqeqeq": "error",
      "max-len": ["error", { code: 100 }],
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Users' text must stay text; use element().",
        })),
      ],
    },
  },
  {
    files: ["**/*.mjs"],
    languageOptions: { globals: Object.fromEntries(testGlobals.map((name) => [name, "readonly"])) },
  },
);

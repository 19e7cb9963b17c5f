// Builds the chat's card as one HTML file, since a host lets it load nothing else.
import { readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

async function bundled(entry) {
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  const options = { bundle: true, minify: true, target: "es2023", write: false, logLevel: "warning" };
  const { outputFiles } = await build({ entryPoints: [entry], define: { VERSION: `"${version}"` }, ...options });
  return outputFiles[0].text;
}

export async function buildCard(outfile) {
  const [script, style] = await Promise.all([bundled("src/card/main.ts"), bundled("src/card/card.css")]);
  const page = readFileSync("src/card/card.html", "utf8")
    .replace("</head>", () => `<style>${style}</style></head>`)
    .replace("</body>", () => `<script>${script}</script></body>`);
  writeFileSync(outfile, page);
}

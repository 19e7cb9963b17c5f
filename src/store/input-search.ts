// Every store searches a run's inputs as JSON text, with one pattern that JavaScript and PostgreSQL read alike.

const NAME_AND_VALUE = /^([^\s=]+)\s*=\s*(.+)$/s;

/** Both cases are spelt out, since a database's own idea of case depends on its locale. */
function inAnyCase(character: string): string {
  const forms = new Set([character, character.toLowerCase(), character.toUpperCase()]);
  if (forms.size > 1) return `(?:${[...forms].join("|")})`;
  return character.replace(/[\\^$.*+?()[\]{}|]/, "\\$&");
}

function literal(text: string): string {
  const asInJson = JSON.stringify(text).slice(1, -1);
  return Array.from(asInJson, inAnyCase).join("");
}

/** Finds the text anywhere. A text such as `version=2.4` also finds that input, where its value begins so. */
export function inputPattern(text: string): string {
  const [, name, value] = NAME_AND_VALUE.exec(text) ?? [];
  if (name === undefined || value === undefined) return literal(text);
  return `${literal(text)}|"${literal(name)}":"?${literal(value)}`;
}

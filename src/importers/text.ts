/** Lower-case letters and digits, with dashes between the words. */
export function slugOf(text: string): string {
  const words = text.toLowerCase().match(/[\p{L}\p{N}_]+/gu) ?? [];
  return [...words.join("-")].slice(0, 50).join("").replace(/-$/, "");
}

function raw(text: string): string {
  // A raw tag in the text itself would end the protection, so it is cut in two.
  const inner = text.replace(/\{%(?=-?\s*(?:end)?raw)/g, "{%{% endraw %}{% raw %}");
  return `{% raw %}${inner}{% endraw %}`;
}

/** A text that the engine shows as it is, whatever braces it holds. It leaves GitHub's `${{ a.b }}` alone anyway. */
export function literal(text: string): string {
  return /\{%|\{\{(?!(?<=\$\{\{) (github|env|steps|needs|secrets|vars)\.)/.test(text) ? raw(text) : text;
}

/**
 * Another tool's text as a template. `replace` gives what a match of `pattern` becomes, or `undefined` to keep it.
 * All else is shown as written.
 */
export function toTemplate(
  text: string,
  pattern: RegExp,
  replace: (match: RegExpExecArray) => string | undefined,
): string {
  const parts: string[] = [];
  let kept = 0;
  for (const match of text.matchAll(pattern)) {
    const replacement = replace(match);
    if (replacement === undefined) continue;
    const before = text.slice(kept, match.index);
    // A brace right before a placeholder would be read as part of it.
    parts.push(before.endsWith("{") ? raw(before) : literal(before), replacement);
    kept = match.index + match[0].length;
  }
  return parts.join("") + literal(text.slice(kept));
}

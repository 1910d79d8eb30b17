// The editor: a textarea over a painted copy of its text. Text reaches the page only as text nodes.

const KEYWORDS = "assign|constructor|data|del|dim|else|elsif|end|fi|fn|fun|hd|host|if|imp|is|now|op|repl|then|var|where|wheredim|wherevar"
  + "|dimension|delimiters|library|infix[lrnmp]|prefix|postfix|default(?:int|float)type";
const TOKENS = new RegExp([
  "(?<comment>//.*)",
  String.raw`(?<string>"(?:\\.|[^"\\])*"|'(?:\\\w*.|[^'\\])'|` + "`[^`]*`)",
  String.raw`(?<keyword>(?:${KEYWORDS})(?![\p{L}\p{N}_'])|%%|\$\$)`,
  String.raw`(?<number>~?\d[\dA-Za-z]*(?:\.\d+(?:[eE][-+]?\d+)?)?|(?:true|false|infty)\b)`,
  String.raw`(?<special>sp(?:undef|dim|arith|type(?:error)?|access|const|multidef|loop|error)\b)`,
  "(?<context>[#@←]|<-)",
  String.raw`[\p{L}_][\p{L}\p{N}\p{M}_']*`,
].join("|"), "gu");

export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// The class of each UTF-16 unit of a line.
function classes(line, remark) {
  const all = new Array(line.length).fill("");
  for (const token of line.matchAll(TOKENS)) {
    const kind = Object.keys(token.groups).find(name => token.groups[name] !== undefined) ?? "";
    all.fill(kind, token.index, token.index + token[0].length);
  }
  if (remark) {
    const start = Math.max(0, Math.min(offset(line, remark.column), line.length - 1));
    const end = Math.min(line.length, offset(line, remark.column + remark.length));
    for (let at = start; at < Math.max(end, start + 1); at++) all[at] += " marked";
  }
  return all;
}

// Columns count characters from 1.
function offset(line, column) {
  return [...line].slice(0, column - 1).join("").length;
}

function paintLine(line, remark) {
  const painted = element("div", remark ? `line ${remark.severity}` : "line");
  if (remark) painted.dataset.remark = remark.title;
  const kinds = classes(line, remark);
  for (let start = 0, end = 1; start < line.length; start = end++) {
    while (end < line.length && kinds[end] === kinds[start]) end++;
    const text = line.slice(start, end);
    painted.append(kinds[start] ? element("span", kinds[start], text) : text);
  }
  return painted;
}

export class Editor {
  constructor(input, painted, onEdit) {
    Object.assign(this, { input, painted });
    input.addEventListener("input", () => { this.paint([]); onEdit(); });
    input.addEventListener("mousemove", event => {
      const line = document.elementsFromPoint(event.clientX, event.clientY).find(each => each.dataset.remark);
      input.title = line?.dataset.remark ?? "";
    });
  }

  get text() { return this.input.value; }

  set text(text) {
    this.input.value = text;
    this.paint([]);
  }

  // Each remark has a line, a column, a length, a severity and a title. A line shows its first.
  paint(remarks) {
    const lines = document.createDocumentFragment();
    const byLine = new Map(remarks.toReversed().map(remark => [remark.line, remark]));
    this.text.split("\n").forEach((line, at) => lines.append(paintLine(line, byLine.get(at + 1))));
    this.painted.replaceChildren(lines);
  }

  goTo({ line, column }) {
    const lines = this.text.split("\n");
    const at = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0) + offset(lines[line - 1] ?? "", column);
    this.input.focus({ preventScroll: true });
    this.input.setSelectionRange(at, at);
    this.painted.children[line - 1]?.scrollIntoView({ block: "nearest" });
  }
}

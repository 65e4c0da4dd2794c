// Terms for people: with the daemon's prefixes, bare numbers and short blank node labels.

import { make } from "./dom.js";

const XSD = "http://www.w3.org/2001/XMLSchema#";
const SWAP = "http://www.w3.org/2000/10/swap/";
const VERBS = new Map([
  ["<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>", "a"],
  [`<${SWAP}log#implies>`, "=>"],
  [`<${SWAP}log#isImpliedBy>`, "<="],
]);
const BARE = new Map([
  [`<${XSD}integer>`, /^[+-]?\d+$/],
  [`<${XSD}decimal>`, /^[+-]?\d*\.\d+$/],
  [`<${XSD}boolean>`, /^(true|false)$/],
]);
/** A string with its datatype, an IRI, a blank node or a variable, or whatever lies between those. */
const PIECE = /"((?:[^"\\]|\\.)*)"(?:\^\^(<[^>]*>)|(@[\w-]+))?|<<\(|<[^>]*>|(?:_:|\?)[^\s(){},;]+|[^"<_?]+|./gs;
const LONGEST = 2000;

/** An explanation understands these too, but a change only those that the daemon's files declare. */
const USUAL = {
  sem: "https://example.org/ns/semantics#",
  rdf: "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
  rdfs: "http://www.w3.org/2000/01/rdf-schema#",
  log: `${SWAP}log#`,
};

/** @type {Record<"declared" | "all", [string, string][]>} */
const prefixes = { declared: [], all: [] };

/** @param {Record<string, string>} declared */
export function usePrefixes(declared) {
  /** @param {Record<string, string>} some */
  const longestFirst = (some) => Object.entries(some).sort((a, b) => b[1].length - a[1].length);
  Object.assign(prefixes, { declared: longestFirst(declared), all: longestFirst({ ...USUAL, ...declared }) });
}

/**
 * An IRI as a change may name it.
 * @param {string} iri
 */
export function spellName(iri) {
  return shorten(iri, prefixes.declared);
}

/**
 * A document without the declarations that a change may leave out.
 * @param {string} text
 */
export function withoutKnownPrefixes(text) {
  const known = new Set(prefixes.declared.map(([name, namespace]) => `@prefix ${name}: <${namespace}> .\n`));
  return text.replace(/^@prefix .*\n/gm, (line) => (known.has(line) ? "" : line)).trimStart();
}

/** @param {string} iri In angle brackets. */
function shorten(iri, usable = prefixes.all) {
  for (const [name, namespace] of usable) {
    const local = iri.slice(namespace.length + 1, -1);
    if (iri.startsWith(namespace, 1) && /^([\p{L}\d_][\p{L}\d_-]*)?$/u.test(local)) return `${name}:${local}`;
  }
  return iri;
}

/**
 * The pieces of a term, each with its class.
 * @param {string} term
 * @returns {[string, string][]}
 */
function pieces(term) {
  return [...term.matchAll(PIECE)].flatMap(
    /** @returns {[string, string][]} */
    ([piece, lexical, datatype, language]) => {
      if (lexical === undefined) {
        const style = { _: "faint", "?": "variable" }[piece[0]] ?? "";
        return [[piece.startsWith("<") ? shorten(piece) : piece, style]];
      }
      if (BARE.get(datatype)?.test(lexical)) return [[lexical, "literal"]];
      return [
        [`"${lexical}"`, "literal"],
        [datatype ? `^^${shorten(datatype)}` : (language ?? ""), "faint"],
      ];
    },
  );
}

/**
 * A term as an explanation would read it back.
 * @param {string} term
 */
export function spell(term) {
  return pieces(term)
    .map(([text]) => text)
    .join("");
}

/**
 * A fact as an explanation would read it back.
 * @param {string[]} row
 */
export function spellFact([subject, predicate, object, graph]) {
  const triple = `${spell(subject)} ${VERBS.get(predicate) ?? spell(predicate)} ${spell(object)}`;
  return graph ? `${spell(graph)} ${spell("<https://example.org/ns/semantics#contains>")} { ${triple} }` : triple;
}

/** @param {string} term */
export function showTerm(term) {
  const [shown, rest] = [make("span", ""), pieces(term)];
  let room = LONGEST;
  for (const [whole, style] of rest) {
    const text = whole.startsWith("_:b") ? whole.slice(0, 9) : whole.slice(0, room);
    shown.append(style ? make("span", style, text) : text);
    if ((room -= text.length) <= 0) return make("span", "", shown, "…");
  }
  return shown;
}

/** @param {string[]} row */
export function showFact([subject, predicate, object, graph]) {
  const verb = make("span", "verb", VERBS.get(predicate) ?? showTerm(predicate));
  const fact = make("span", "fact", showTerm(subject), " ", verb, " ", showTerm(object));
  if (graph) fact.append(make("span", "faint", " in ", showTerm(graph)));
  return fact;
}

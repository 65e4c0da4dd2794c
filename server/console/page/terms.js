// Spelling terms: with the daemon's prefixes and bare numbers, and shorter still where they are only shown.

export const XSD = "http://www.w3.org/2001/XMLSchema#";
export const SWAP = "http://www.w3.org/2000/10/swap/";
export const FHIR = "http://hl7.org/fhir/";
export const TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
export const VERBS = new Map([
  [TYPE, "a"],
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
/** The name of a FHIR resource: a base, a type and an id. */
const RESOURCE = /^<(https?:.*\/)([A-Z][A-Za-z]+\/[\w.-]{1,64}(?:#[\w.-]+)?)>$/;
const LONGEST_NESTED = 5000;
const UUID = /([0-9a-f]{8})(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/g;

/** An explanation understands these too, but a change only those that the daemon's files declare. */
const USUAL = {
  sem: "https://example.org/ns/semantics#",
  rdf: "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
  rdfs: "http://www.w3.org/2000/01/rdf-schema#",
  log: `${SWAP}log#`,
};

/** These only shorten what is shown. */
const COMMON = {
  xsd: XSD,
  owl: "http://www.w3.org/2002/07/owl#",
  skos: "http://www.w3.org/2004/02/skos/core#",
  fhir: FHIR,
  sct: "http://snomed.info/id/",
  loinc: "https://loinc.org/rdf/",
  rec: "https://example.org/ns/record#",
  ...Object.fromEntries(["list", "math", "string", "time"].map((name) => [name, `${SWAP}${name}#`])),
};

/** @type {Record<"declared" | "all" | "shown", [string, string][]>} */
const prefixes = { declared: [], all: [], shown: [] };
/** The base of the resource that was last shown. */
let resourceBase = "http://fhir.invalid/";

/** @param {Record<string, string>} declared */
export function usePrefixes(declared) {
  /** @param {Record<string, string>} some */
  const longestFirst = (some) => Object.entries(some).sort((a, b) => b[1].length - a[1].length);
  prefixes.declared = longestFirst(declared);
  prefixes.all = longestFirst({ ...USUAL, ...declared });
  prefixes.shown = longestFirst({ ...declared, ...COMMON, ...USUAL, ...declared });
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
 * An IRI or a blank node in few characters, which need not read back: `Patient/0b5e41c7…`, `_:b3f09c1`.
 * @param {string} term
 */
export function shortName(term) {
  if (term.startsWith("_:")) return term.slice(0, "_:b".length + 6);
  const prefixed = shorten(term, prefixes.shown);
  const [, base, path] = (prefixed === term && RESOURCE.exec(term)) || [];
  return (base === resourceBase ? path : prefixed).replace(UUID, "$1…");
}

/**
 * Notes that an IRI names a FHIR resource, so that names with the same base are shown and read without it.
 * @param {string} iri
 */
export function noteResource(iri) {
  resourceBase = RESOURCE.exec(iri)?.[1] ?? resourceBase;
}

/**
 * A name that a person has typed, as the daemon reads it. It may be the `Type/id` of a resource.
 * @param {string} text
 */
export function readName(text) {
  const [prefix, namespace] = prefixes.shown.find(([name]) => text.startsWith(`${name}:`)) ?? [];
  if (namespace) return `<${namespace}${text.slice(`${prefix}:`.length)}>`;
  return /^[A-Z][A-Za-z]+\/[^/]+$/.test(text) ? `<${resourceBase}${text}>` : text;
}

/**
 * The pieces of a term. A literal has its lexical form, as it is escaped, and perhaps a datatype or a language.
 * @param {string} term
 * @returns {{text: string, lexical?: string, datatype?: string, language?: string}[]}
 */
export function pieces(term) {
  return [...term.matchAll(PIECE)].map(([text, lexical, datatype, language]) =>
    BARE.get(datatype)?.test(lexical) ? { text: lexical, lexical } : { text, lexical, datatype, language },
  );
}

/**
 * The IRIs and blank nodes in a term.
 * @param {string} term
 */
export function nodesOf(term) {
  return pieces(term).flatMap(({ text }) => (/^(<[^<]|_:)/.test(text) ? [text] : []));
}

/**
 * What stands between the brackets of a list or a formula, split at its own spaces.
 * @param {string} term
 */
function partsOf(term) {
  const items = [""];
  let depth = 0;
  for (const [piece] of term.slice(1, -1).matchAll(PIECE)) {
    for (const part of /^("|<[^<])/.test(piece) ? [piece] : piece) {
      depth += Number(part === "(" || part === "{") - Number(part === ")" || part === "}");
      if (part === " " && depth === 0) items.push("");
      else items[items.length - 1] += part;
    }
  }
  return items.filter(Boolean);
}

/**
 * The items of a list. Any other term has none.
 * @param {string} term
 */
export function itemsOf(term) {
  return term.startsWith("(") ? partsOf(term) : undefined;
}

/**
 * A formula as people write it: each blank node that is mentioned once stands there in brackets. Other terms stay as they are.
 * @param {string} term
 */
export function withNestedNodes(term) {
  const parts = term.startsWith("{") && term.length < LONGEST_NESTED ? partsOf(term).filter((part) => part !== ".") : [];
  if (parts.length === 0 || parts.length % 3 !== 0) return term;
  const left = new Set(parts.filter((_, place) => place % 3 === 0).map((_, place) => parts.slice(3 * place, 3 * place + 3)));
  const mentions = parts.flatMap((part, place) => (place % 3 > 0 || !part.startsWith("_:") ? nodesOf(part) : []));
  const isNested = (/** @type {string} */ node) => node.startsWith("_:f") && mentions.filter((it) => it === node).length === 1;
  /** @param {string} subject @returns {string} */
  const fields = (subject) => {
    const own = [...left].filter((triple) => triple[0] === subject && left.delete(triple));
    return own.map(([, predicate, object]) => `${VERBS.get(predicate) ?? predicate} ${value(object, subject)}`).join(" ; ");
  };
  /** @param {string} object @param {string} subject */
  const value = (object, subject) =>
    isNested(object) && object !== subject ? `[ ${fields(object)} ]`.replace("[  ]", "[]") : object;
  const roots = new Set([...left].map(([subject]) => subject).filter((subject) => !isNested(subject)));
  const statements = [...roots].map((subject) => `${subject} ${fields(subject)}`);
  return left.size > 0 ? term : `{ ${statements.join(" . ")} }`;
}

/**
 * A term as an explanation would read it back.
 * @param {string} term
 */
export function spell(term) {
  const texts = pieces(term).map(({ text, lexical, datatype }) =>
    datatype ? `"${lexical}"^^${shorten(datatype)}` : text.startsWith("<") ? shorten(text) : text,
  );
  return texts.join("");
}

/**
 * A fact as an explanation would read it back.
 * @param {string[]} row
 */
export function spellFact([subject, predicate, object, graph]) {
  const triple = `${spell(subject)} ${VERBS.get(predicate) ?? spell(predicate)} ${spell(object)}`;
  return graph ? `${spell(graph)} ${spell("<https://example.org/ns/semantics#contains>")} { ${triple} }` : triple;
}

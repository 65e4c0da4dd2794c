// Terms and facts for people: with labels and short names, and with links to their subjects.

import { make } from "./dom.js";
import { withLabel } from "./labels.js";
import { VERBS, XSD, noteResource, pieces, shortName, withNestedNodes } from "./terms.js";
import { open } from "./views.js";

/** @import { Row } from "./api.js" */

const LONGEST = 2000;
/** The datatypes that are plain from the text of a value. */
const EVIDENT = new RegExp(`^<${XSD}(date|dateTime|time|gYearMonth|duration|dayTimeDuration|yearMonthDuration)>$`);
/**
 * A label says what kind of resource it is of, since an allergy, an order and a drug can all be called "Aspirin".
 * These kinds have a shorter word, or need none.
 * @type {Record<string, string>}
 */
const KINDS = {
  AllergyIntolerance: "Allergy",
  MedicationRequest: "Order",
  ...Object.fromEntries(["Patient", "Practitioner", "Organization", "Observation"].map((kind) => [kind, ""])),
};

/**
 * It holds both the label and the name, and the style sheet shows one of them.
 * @param {string} term
 * @param {boolean} isLink
 */
function showNode(term, isLink) {
  const [label, name] = [make("span", "label"), make("span", term.startsWith("_:") ? "name faint" : "name")];
  const node = make(isLink ? "a" : "span", "node", label, name);
  withLabel(term, node, (known) => {
    if (known?.kind) noteResource(term);
    [label.textContent, name.textContent] = [known?.text ?? "", shortName(term)];
    label.dataset.kind = KINDS[known?.kind ?? ""] ?? known?.kind ?? "";
    node.title = [known?.text, known?.date, term].filter(Boolean).join("\n");
  });
  if (node instanceof HTMLAnchorElement) {
    node.href = "";
    node.addEventListener("click", (event) => (event.preventDefault(), open("subject", term)));
  }
  return node;
}

/**
 * @param {string} term
 * @param {boolean} [hasLinks]
 */
export function showTerm(term, hasLinks = false) {
  const shown = make("span", "");
  let room = LONGEST;
  for (const { text, lexical, datatype, language } of pieces(withNestedNodes(term))) {
    if (lexical === undefined) {
      const isNode = /^(<[^<]|_:b[0-9a-f]{9})/.test(text);
      shown.append(isNode ? showNode(text, hasLinks) : text.startsWith("?") ? make("span", "variable", text) : text);
    } else {
      const isBare = !text.startsWith('"') || EVIDENT.test(datatype ?? "");
      const literal = make("span", "literal", (isBare ? lexical : `"${lexical}"`).slice(0, room));
      if (datatype) literal.title = shortName(datatype);
      shown.append(literal, make("span", "faint type", datatype && !isBare ? `^^${shortName(datatype)}` : (language ?? "")));
    }
    if ((room -= lexical?.length ?? Math.min(text.length, 20)) <= 0) return make("span", "", shown, "…");
  }
  return shown;
}

/** @param {string} term */
export function linkTerm(term) {
  return showTerm(term, !term.includes("{"));
}

/**
 * A predicate, and for `rdf:type` perhaps a class.
 * @param {string} predicate
 * @param {string | null} [type]
 */
export function showVerb(predicate, type) {
  return make("span", "verb", VERBS.get(predicate) ?? showTerm(predicate), ...(type ? [" ", showTerm(type)] : []));
}

/**
 * @param {Row} row
 * @param {(term: string) => HTMLElement} [show]
 */
export function showFact([subject, predicate, object, graph], show = showTerm) {
  const fact = make("span", "fact", show(subject), " ", showVerb(predicate), " ", show(object));
  if (graph) fact.append(make("span", "faint", " in ", show(graph)));
  return fact;
}

/**
 * What tells a FHIR resource from others with the same label. It is empty for any other term.
 * @param {string} term
 * @param {("kind" | "patient" | "date")[]} [parts]
 */
export function showContext(term, parts = ["date", "patient"]) {
  const shown = make("span", "note context");
  withLabel(term, shown, (label) => {
    const day = label?.date?.slice(0, "0000-00-00".length);
    const date = day && /^(Patient|Practitioner|RelatedPerson|Person)$/.test(label?.kind ?? "") ? `born ${day}` : day;
    shown.textContent = parts
      .map((part) => ({ ...label, date })[part])
      .filter(Boolean)
      .join(" · ");
  });
  return shown;
}

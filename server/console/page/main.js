// The console's parts, and what each tells the others.

import { watchConclusions } from "./conclusions.js";
import { byId } from "./dom.js";
import { onTriedProof } from "./editor.js";
import { outdateGraphs } from "./graphs.js";
import { outdateLabels } from "./labels.js";
import { watchMeters } from "./meters.js";
import { outdatePredicates } from "./predicates.js";
import { reviewProof, showTriedProof } from "./proof.js";
import { outdateRules } from "./rules.js";
import "./sparql.js";
import { outdateSubject } from "./subject.js";
import { restoreView } from "./views.js";

let hasStarted = false;

watchConclusions((answer) => {
  [outdateLabels, outdateGraphs, outdatePredicates, outdateRules, outdateSubject].forEach((outdate) => outdate());
  if (answer) reviewProof(answer);
  // Only now are the prefixes known.
  if (!hasStarted) restoreView();
  hasStarted = true;
});
watchMeters();
onTriedProof(showTriedProof);

const labels = byId("labels", HTMLInputElement);
labels.addEventListener("change", () => document.body.classList.toggle("names", !labels.checked));

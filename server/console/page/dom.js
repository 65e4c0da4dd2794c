// Building the page. Text only ever becomes text nodes: nothing here parses markup.

/**
 * The element with this id, which has to be of this type.
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new TypeError(`#${id} is not a ${type.name}`);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} classes
 * @param {...(Node | string)} children
 */
export function make(tag, classes, ...children) {
  const element = document.createElement(tag);
  if (classes) element.className = classes;
  element.append(...children);
  return element;
}

/**
 * @param {string} classes
 * @param {() => void} action
 * @param {...(Node | string)} children
 */
export function button(classes, action, ...children) {
  const element = make("button", classes, ...children);
  element.type = "button";
  element.addEventListener("click", action);
  return element;
}

/**
 * Shows a remark, or an error.
 * @param {HTMLElement} place
 * @param {unknown} news
 */
export function tell(place, news) {
  place.classList.toggle("problem", news instanceof Error);
  place.textContent = news instanceof Error ? news.message : String(news);
}

/** @param {number} number */
export function figure(number) {
  return number.toLocaleString("en");
}

/**
 * @param {number} number
 * @param {string} noun
 */
export function counted(number, noun) {
  return `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * Runs `action` when the form is submitted, which Ctrl+Enter does from a text area too.
 * @param {HTMLFormElement} form
 * @param {() => unknown} action
 */
export function onSubmit(form, action) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    form.requestSubmit();
  });
}

/**
 * Runs `action` when typing in the field has paused.
 * @param {HTMLInputElement} field
 * @param {() => unknown} action
 */
export function onPause(field, action) {
  let timer = 0;
  field.addEventListener("input", () => {
    clearTimeout(timer);
    timer = window.setTimeout(action, 200);
  });
}

/**
 * Makes a list of buttons one stop for the Tab key, with the arrow keys to move within it.
 * Returns what to call after its items have changed.
 * @param {HTMLElement} list
 */
export function roving(list) {
  const buttons = () => [...list.querySelectorAll("button")];
  const refresh = () => {
    const all = buttons();
    const stop = all.find((item) => item === document.activeElement) ?? all.find((item) => item.ariaCurrent === "true");
    all.forEach((item, place) => (item.tabIndex = (stop ? item === stop : place === 0) ? 0 : -1));
  };
  list.addEventListener("focusin", refresh);
  list.addEventListener("keydown", (event) => {
    const all = buttons();
    const now = all.findIndex((item) => item === event.target);
    const next = { ArrowDown: now + 1, ArrowUp: now - 1, Home: 0, End: all.length - 1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    all[next]?.focus();
  });
  return refresh;
}

/**
 * Scrolls to a part of the page that a choice elsewhere has filled, which on a narrow screen is out of sight.
 * @param {HTMLElement} section
 */
export function reveal(section) {
  const { top, bottom } = section.getBoundingClientRect();
  if (top > innerHeight * 0.75 || bottom < innerHeight * 0.25) section.scrollIntoView({ block: "nearest" });
}

/**
 * A button that shows and hides `content`, which `fill` draws when it is first shown. `unfold` does the same.
 * @param {HTMLElement} content
 * @param {() => void} fill
 * @param {...(Node | string)} children
 */
export function folder(content, fill, ...children) {
  let isFilled = false;
  /** @param {boolean} isOpen */
  const unfold = (isOpen) => {
    if (isOpen && isFilled !== (isFilled = true)) fill();
    [content.hidden, toggle.ariaExpanded] = [!isOpen, String(isOpen)];
  };
  const toggle = button("fold", () => unfold(toggle.ariaExpanded !== "true"), ...children);
  unfold(false);
  return { toggle, unfold };
}

/**
 * Replaces what an element holds. If the focus was on one of its controls, it goes to the one in the same place.
 * @param {HTMLElement} element
 * @param {...(Node | string)} children
 */
export function refill(element, ...children) {
  const controls = () => /** @type {HTMLElement[]} */ ([...element.querySelectorAll("button, a")]);
  const focused = controls().findIndex((control) => control === document.activeElement);
  element.replaceChildren(...children);
  if (focused >= 0) (controls()[focused] ?? controls().at(-1))?.focus();
}

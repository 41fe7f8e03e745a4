// Builds controls. Text only ever goes in as text.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Sets text only if it is new: a repaint takes time from the synthesis where there is no GPU. */
export function write(id, words) {
  if (byId(id).textContent !== words) byId(id).textContent = words;
}

/** A cleared 2D context. It draws on the CPU, which is quicker than an emulated GPU. */
export function blank(canvas, width, height) {
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context.reset();
  return context;
}

/** Fills `holder` only if `form` has changed, so that focus and a drag survive an update. */
function rebuilt(holder, form, build) {
  if (holder.dataset.form === JSON.stringify(form)) return;
  holder.dataset.form = JSON.stringify(form);
  holder.replaceChildren(...build());
}

/** One button of several is on. `choices` holds pairs of a value and its words. */
export function segments(holder, choices, chosen, choose) {
  rebuilt(holder, choices, () => choices.map(([value, words]) =>
    element("button", { value, role: "radio", onclick: () => choose(value) }, words)));
  for (const button of holder.children) button.ariaChecked = button.value === String(chosen);
}

function control({ key, choices, tick, number, min, max, step }, change) {
  if (choices) {
    const options = Object.entries(choices).map(([value, words]) => element("option", { value }, words));
    return element("select", { onchange: ({ target: { value } }) => change(key, /^\d+$/.test(value) ? +value : value) }, ...options);
  }
  if (tick) return element("input", { type: "checkbox", onchange: ({ target }) => change(key, target.checked) });
  const whole = ({ target }) => change(key, Math.min(Math.max(Math.round(+target.value), 0), 2 ** 32 - 1));
  if (number) return element("input", { type: "number", min: 0, onchange: whole });
  return element("input", { type: "range", min, max, step, oninput: ({ target }) => change(key, +target.value, key) });
}

/** A labelled control for each option, showing its key's value. */
export function fields(holder, options, values, change) {
  rebuilt(holder, options, () => options.map((option) => {
    const input = Object.assign(control(option, change), { name: option.key });
    const parts = option.tick ? [input, option.label] : [element("span", {}, option.label), input];
    if (input.type === "range") parts.push(element("output", { ariaHidden: true }));
    return element("label", { className: option.tick ? "field switch" : "field" }, ...parts);
  }));
  for (const input of holder.querySelectorAll("[name]")) {
    const value = values[input.name];
    if (input.options && ![...input.options].some((each) => each.value === String(value)))
      input.append(element("option", { value }, String(value)));
    const held = input.type === "checkbox" ? "checked" : "value";
    if (String(input[held]) !== String(value)) input[held] = value;
    if (input.type !== "range") continue;
    const figure = input.step < 1 ? `${Math.round(100 * value)}%` : String(value);
    if (input.nextSibling.value !== figure) input.nextSibling.value = figure;
  }
}

/** Shows words in a banner, or hides it if there are none. */
export function announce(id, words) {
  byId(id).firstElementChild.textContent = words;
  byId(id).hidden = !words;
}

export const complain = (error) => announce("error", error.message);

/** Puts a brush's ring at a place, or hides it. */
export function ring(id, at, diameter) {
  byId(id).hidden = !at;
  if (!at) return;
  const [left, top] = at.map((n) => n - diameter / 2), side = `${diameter}px`;
  Object.assign(byId(id).style, { width: side, height: side, transform: `translate(${left}px, ${top}px)` });
}

/** A canvas that shows an ImageData. */
export function fill(canvas, image) {
  blank(canvas, image.width, image.height).putImageData(image, 0, 0);
  return canvas;
}

/** An event handler whose failure is shown. */
export const telling = (work) => (...given) => work(...given).catch(complain);

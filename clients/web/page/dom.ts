// Small helpers for the document. Strings always become text nodes.

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found as T;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Leaves equal text alone, so that a selection lasts and a screen reader does not repeat it. */
export function setText(node: Element, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

/** Gives `parent` one child for each item. It keeps those it has, and so the keyboard's focus. */
export function fill<Item, Child extends Element>(
  parent: Element,
  items: Item[],
  create: () => Child,
  update: (child: Child, item: Item) => void,
): void {
  while (parent.children.length > items.length) parent.lastElementChild?.remove();
  while (parent.children.length < items.length) parent.append(create());
  items.forEach((item, index) => update(parent.children[index] as Child, item));
}

export function fillText(parent: Element, tag: "li" | "td" | "th", texts: string[]): void {
  fill(parent, texts, () => element(tag), setText);
}

export function labelled(caption: string, control: HTMLElement, after = ""): HTMLElement {
  const cell = after ? element("span", {}, control, element("small", {}, ` ${after}`)) : control;
  return element("label", { className: "field" }, caption, cell);
}

/** `options` has the words for each value. */
export function selectOf(name: string, options: Record<string, string>): HTMLSelectElement {
  const entries = Object.entries(options).map(([value, words]) => new Option(words, value));
  return element("select", { name }, ...entries);
}

export function button(words: string, action: () => unknown, ariaLabel?: string) {
  const made = element("button", { type: "button", onclick: reporting(action) }, words);
  if (ariaLabel) made.ariaLabel = ariaLabel;
  return made;
}

/** An item of a list, with a button that takes it out. */
export function removable(words: string, remove: () => unknown): HTMLElement {
  return element("li", {}, element("span", {}, words), button("×", remove, `Remove ${words}`));
}

/** Opens the browser's file chooser. Nothing is called if the user gives up. */
export function chooseFiles(take: (files: File[]) => unknown, multiple = false, accept = ""): void {
  const input = element("input", { type: "file", multiple, accept });
  input.onchange = reporting(() => input.files?.length && take([...input.files]));
  input.click();
}

export function fileButton(words: string, take: (files: File[]) => unknown): HTMLButtonElement {
  return button(words, () => chooseFiles(take));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function showError(message: string | undefined): void {
  byId("error").hidden = message === undefined;
  setText(byId("error-text"), message ?? "");
}

/** An event handler that shows its failure on the page. */
export function reporting<Arguments extends unknown[]>(
  action: (...values: Arguments) => unknown,
): (...values: Arguments) => void {
  return async (...values) => {
    try {
      await action(...values);
    } catch (error) {
      // The page's own line is out of reach behind a dialog.
      const inDialog = document.querySelector("dialog[open]:last-of-type .problem");
      if (inDialog) setText(inDialog, messageOf(error));
      else showError(messageOf(error));
    }
  };
}

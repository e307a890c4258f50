// Makes the page equal to a newly drawn one in place, so that a refresh keeps focus, caret and scrolling.
// Kept elements keep their listeners too, which is why views attach none: main.js listens for them all.

export function patchChildren(parent, wanted) {
  const present = [...parent.childNodes];
  wanted.forEach((node, at) => (present[at] ? patch(present[at], node) : parent.append(node)));
  for (const node of present.slice(wanted.length)) node.remove();
}

function patch(present, wanted) {
  if (present.nodeName !== wanted.nodeName || present.id !== wanted.id) {
    present.replaceWith(wanted);
  } else if (present.nodeType === Node.TEXT_NODE) {
    if (present.data !== wanted.data) present.data = wanted.data;
  } else if (wanted.spec) {
    present.show(wanted.spec);
  } else {
    const { value } = wanted;
    patchAttributes(present, wanted);
    patchChildren(present, [...wanted.childNodes]);
    const isTypedIn = present.matches(":is(input, textarea):focus");
    if (present.matches("input, select, textarea") && !isTypedIn && present.value !== value)
      present.value = value;
  }
}

function patchAttributes(present, wanted) {
  for (const name of present.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) present.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (present.getAttribute(name) !== value) present.setAttribute(name, value);
  }
}

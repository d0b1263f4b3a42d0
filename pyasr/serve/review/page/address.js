// What the page shows is in its address, after the #, with the token. So links and the Back button work.

export const address = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** The token and the order carry over. */
export function linkTo(fields = {}) {
  const { token, order } = address();
  return `#${new URLSearchParams(Object.entries({ token, order, ...fields }).filter(([, value]) => value))}`;
}

export function goTo(fields) {
  location.hash = linkTo(fields);
}

/** Lets the buttons of a section choose the order. */
export function offerOrders(section, onChange) {
  const buttons = section.querySelectorAll("[data-order]");
  const show = () => buttons.forEach((one) => (one.ariaPressed = one.dataset.order === (address().order ?? "")));
  for (const button of buttons) {
    button.onclick = () => {
      history.replaceState(null, "", linkTo({ ...address(), order: button.dataset.order }));
      show();
      onChange();
    };
  }
  show();
}

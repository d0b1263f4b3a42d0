// Requests to the server. A failure is an Error with a sentence for the user, and its `status`.

import { address } from "./address.js";
import { sentence } from "./dom.js";

const GONE = "The program behind this page has stopped. Start it again, and use the page that it opens.";
const NO_TOKEN =
  "This address is not complete, or is from an earlier time. Use the one that the program printed when it started.";

export async function request(path, options = {}) {
  const headers = { Authorization: `Bearer ${address().token}` };
  const response = await fetch(`api/${path}`, { headers, ...options }).catch(() => {
    throw new Error(GONE);
  });
  if (response.ok) return response;
  const cause = await response.json().then(
    (body) => body.error.message,
    () => "the server has a fault, which its terminal shows",
  );
  throw Object.assign(new Error(response.status === 401 ? NO_TOKEN : sentence(cause)), { status: response.status });
}

export const get = async (path) => (await request(path)).json();

export const post = async (path, fields = {}) =>
  (await request(path, { method: "POST", body: JSON.stringify(fields) })).json();

export const pathOf = (recording) => `recordings/${encodeURIComponent(recording)}`;

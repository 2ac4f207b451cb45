// The dashboard's addresses. They live in the fragment, so the server has one page to serve.

export const runLink = (id) => `#/runs/${encodeURIComponent(id)}`;
export const copyLink = (id) => `#/copy/${encodeURIComponent(id)}`;
export const builtinLink = (name) => `#/new/${encodeURIComponent(name)}`;
export const campaignLink = (id, tab = "") =>
  `#/campaigns/${encodeURIComponent(id)}${tab && `/${tab}`}`;

export function currentRoute() {
  const [, page = "", argument = "", tab = ""] = location.hash.split("?")[0].split("/");
  try {
    return { page, argument: decodeURIComponent(argument), tab };
  } catch {
    return { page, argument, tab };
  }
}

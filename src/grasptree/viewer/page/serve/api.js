// The served cell's HTTP API, and the addresses of its pages.

const token = new URLSearchParams(location.search).get("token") ?? "";

export const address = (page, query = {}) => `${page}?${new URLSearchParams({ token, ...query })}`;

export const treePath = (name) => `trees/${name.split("/").map(encodeURIComponent).join("/")}`;

/** Rejects with the server's own words, and its `status`, which is 0 if the server has gone. */
export async function call(method, path, body) {
  const options = { method, headers: { Authorization: `Bearer ${token}` }, body: body && JSON.stringify(body) };
  let response, data;
  try {
    response = await fetch(`/api/${path}`, options);
    data = await response.json();
  } catch {
    throw Object.assign(new Error("grasptree does not answer."), { status: 0 });
  }
  if (!response.ok) throw Object.assign(new Error(data.error), { status: response.status });
  return data;
}

// What the bridge refuses.
import assert from "node:assert/strict";
import { once } from "node:events";
import { request } from "node:http";
import test from "node:test";
import { startProgram, startUi, temporaryFolder } from "./support.mjs";

test("bridge", async (suite) => {
  const { port } = await startUi(suite);
  const Origin = `http://127.0.0.1:${port}`;

  // Every connection goes to this bridge; only the headers name other sites.
  async function send(path, headers, body) {
    const method = body === undefined ? "GET" : "POST";
    const sent = request({ host: "127.0.0.1", port, path, method, headers });
    const [response] = await once(sent.end(body), "response");
    let text = "";
    for await (const chunk of response) text += chunk;
    return { status: response.statusCode, headers: response.headers, text };
  }
  const start = (source, headers = { Origin }) =>
    send("/call/StartMeasurement", headers, JSON.stringify({ source, scan: {} }));

  await suite.test("serves its page under a loopback name only, and never in a frame", async () => {
    const page = await send("/", { Host: "localhost:9000" });
    assert.equal(page.status, 200);
    assert.match(page.headers["content-security-policy"], /frame-ancestors 'none'/);
    for (const Host of [`other.invalid:${port}`, "localhost.invalid", "127.0.0.1.invalid"]) {
      assert.equal((await send("/", { Host })).status, 403, Host);
    }
  });

  await suite.test("takes calls from its own page only", async () => {
    for (const headers of [
      {},
      { Origin: "null" },
      { Origin: "http://other.invalid" },
      { Origin: "http://127.0.0.1:1" },
      { Origin: `http://other.invalid:${port}`, Host: `other.invalid:${port}` },
    ]) {
      assert.equal((await start({ simulator: "tone" }, headers)).status, 403);
    }
    const listed = await send("/call/ListMeasurements", { Origin }, "{}");
    assert.match(listed.text, /"measurements":\[\]/);
    assert.equal((await start({ simulator: "tone" })).status, 200);
  });

  await suite.test("opens no path, and no radio that was not offered", async () => {
    assert.match((await start({ path: "tone.sigmf-meta" })).text, /cannot name a path/);
    assert.match((await start({ radio: "soapy:driver=virtual" })).text, /may not open that radio/);
  });

  await suite.test("explains a bad call", async () => {
    assert.match((await send("/call/ReadResult", { Origin }, "{")).text, /malformed/);
    assert.match((await send("/call/Record", { Origin }, "{}")).text, /no such call/);
    assert.match((await send("/watch?id=missing", { Origin }, "")).text, /"code":5/);
  });

  await suite.test("refuses a port that is in use", async (t) => {
    await assert.rejects(startProgram(t, "ui", "--data-dir", temporaryFolder(), "--port", port),
      /choose another --port/);
  });
});

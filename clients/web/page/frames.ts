// Reads the frames that bridge/frame.h describes.

const HEADER_BYTES = 8;
const UNAVAILABLE = 14;

/** A gRPC status that is not OK. */
export class CallError extends Error {
  constructor(message: string, readonly code: number = UNAVAILABLE) {
    super(message);
  }

  get isUnavailable(): boolean {
    return this.code === UNAVAILABLE;
  }
}

type Tree = Record<string, unknown>;

interface Frame {
  message: Tree;
  arrays: { path: string; width: number; count: number }[];
  error?: { code: number; message: string };
}

function decode(body: Uint8Array, jsonBytes: number): unknown {
  const frame = JSON.parse(new TextDecoder().decode(body.subarray(0, jsonBytes))) as Frame;
  if (frame.error) throw new CallError(frame.error.message, frame.error.code);
  let offset = jsonBytes;
  for (const { path, width, count } of frame.arrays) {
    const { buffer } = body.slice(offset, offset + width * count);
    offset += width * count;
    const names = path.split(".");
    const owner = names.slice(0, -1).reduce((tree, name) => tree[name] as Tree, frame.message);
    owner[names[names.length - 1]] =
      width === 4 ? new Float32Array(buffer) : new Float64Array(buffer);
  }
  return frame.message;
}

/** Yields each message of a response, and throws at an error frame or a broken connection. */
export async function* readFrames<T>(response: Response): AsyncGenerator<T> {
  const reader = response.body?.getReader();
  if (!reader) return;
  let unread = new Uint8Array(0);
  const take = async (count: number): Promise<Uint8Array | undefined> => {
    const bytes = new Uint8Array(count);
    for (let filled = 0; filled < count; ) {
      if (unread.length === 0) {
        const { value } = await reader.read();
        if (!value) return undefined;
        unread = value;
      }
      const part = unread.subarray(0, count - filled);
      bytes.set(part, filled);
      filled += part.length;
      unread = unread.subarray(part.length);
    }
    return bytes;
  };
  for (let header; (header = await take(HEADER_BYTES)); ) {
    const [jsonBytes, numberBytes] = new Uint32Array(header.buffer);
    const body = await take(jsonBytes + numberBytes);
    if (!body) throw new CallError("the answer was cut short");
    yield decode(body, jsonBytes) as T;
  }
}

import { crc32 } from 'node:zlib';

function numbers(...fields: [size: number, value: number][]) {
  return Buffer.concat(fields.map(([size, value]) => Buffer.from(new Uint32Array([value]).buffer).subarray(0, size)));
}

/** A zip file of these entries in their order, not compressed. `time` is that of each, as DOS counts it. */
export function zipOf(entries: Record<string, string>, time = 0) {
  const [bodies, listing]: Buffer[][] = [[], []];
  let offset = 0;
  for (const [name, data] of Object.entries(entries).map((pair) => pair.map((text) => Buffer.from(text)))) {
    const sizes = numbers([4, crc32(data!)], [4, data!.length], [4, data!.length], [2, name!.length], [2, 0]);
    const head = Buffer.concat([numbers([2, 10], [4, 0], [2, time], [2, 0x21]), sizes]);
    const body = Buffer.concat([numbers([4, 0x04034b50]), head, name!, data!]);
    listing!.push(numbers([4, 0x02014b50], [2, 10]), head, Buffer.alloc(10), numbers([4, offset]), name!);
    bodies!.push(body);
    offset += body.length;
  }
  const [directory, count] = [Buffer.concat(listing!), bodies!.length];
  const end = numbers([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, directory.length], [4, offset], [2, 0]);
  return Buffer.concat([...bodies!, directory, end]);
}

let hosts = 0;

/** A port latches to any packet from its radio's host, so on one host a removed radio could take over a later leg. */
export function nextHost(): string {
  const number = hosts++ % 250 ** 2;
  return `127.1.${Math.floor(number / 250)}.${1 + (number % 250)}`;
}

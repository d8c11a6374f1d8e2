/** Text as editors, spreadsheets and PowerShell save it, with any byte-order mark taken off. */
export function decodeText(bytes: Uint8Array): string {
  const wide = utf16Of(bytes);
  if (wide) return decode(wide);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    // All that matters in siggend's input is ASCII or µ, which the Windows code pages share.
    return decode('windows-1252');
  }

  function decode(encoding: string): string {
    return new TextDecoder(encoding).decode(bytes);
  }
}

export function utf16Of([first, second]: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  // With no mark, it gives itself away by the zero half of its first letter.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return undefined;
}

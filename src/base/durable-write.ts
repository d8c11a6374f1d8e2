import { mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';

/**
 * Replaces a file so that a crash, a power cut or a full disk leaves the old text or the new.
 * One writer a path at a time.
 *
 * write-file-atomic is not used because it takes a short write, which is how a disk fills up, for
 * success, and does not sync the folder.
 */
export async function writeDurably(path: string, text: string): Promise<void> {
  const folder = dirname(path);
  const draft = `${path}.draft`;
  const firstCreated = await mkdir(folder, { recursive: true });
  try {
    const file = await open(draft, 'w');
    try {
      await file.writeFile(text);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw error;
  }
  await syncFolder(folder);
  // A new folder is itself an entry in its parent.
  for (let made = folder; firstCreated && made.startsWith(firstCreated); made = dirname(made)) {
    await syncFolder(dirname(made));
  }
}

export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return; // which cannot open a folder
  const folder = await open(path, 'r');
  try {
    await folder.sync();
  } finally {
    await folder.close();
  }
}

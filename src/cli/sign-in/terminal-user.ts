import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter } from 'node:path';
import { createInterface } from 'node:readline';
import type { User } from '../../net/sign-in/flow.js';
import { plainText } from '../terminal.js';

export const say = (text: string): void => void process.stderr.write(`${plainText(text)}\n`);

/** The program and words that open a page. No shell reads them, since a server chose the address. */
export function browserCommand(url: URL, browser: string | undefined, platform: string): string[] {
  if (!browser?.trim()) {
    if (platform === 'win32') return ['rundll32', 'url.dll,FileProtocolHandler', url.href];
    return [platform === 'darwin' ? 'open' : 'xdg-open', url.href];
  }
  const [first = ''] = browser.split(delimiter);
  const words = existsSync(first) ? [first] : first.trim().split(/\s+/);
  if (!words.some((word) => word.includes('%s'))) return [...words, url.href];
  return words.map((word) => word.replaceAll('%s', () => url.href));
}

function openBrowser(url: URL): void {
  const [program = '', ...words] = browserCommand(url, process.env.BROWSER, process.platform);
  const failed = () => say('No browser could be opened, so open the address yourself.');
  try {
    spawn(program, words, { stdio: 'ignore', detached: true })
      .on('error', failed)
      .on('exit', (status) => status && failed())
      .unref();
  } catch {
    failed();
  }
}

/** The user at this terminal. */
export const terminalUser = (mayOpenBrowser: boolean): User => ({
  tell: say,
  visit(url, code) {
    say(
      `${code ? `Open this address, and enter or confirm the code ${code}` : 'Open this address'}:\n\n  ${url.href}\n`,
    );
    if (mayOpenBrowser) openBrowser(url);
  },
  onPaste(listener) {
    say('Waiting. If the browser is on another machine, paste the address at which it ends up.');
    const lines = createInterface({ input: process.stdin, terminal: false }).on('line', (line) => {
      const url = URL.parse(line.trim());
      if (line.trim() && !(url && listener(url))) say('That is not the answer to this sign-in.');
    });
    return () => lines.close();
  },
});

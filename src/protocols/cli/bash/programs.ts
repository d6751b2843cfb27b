/** The parts that a command's words play, as positions among them. */
export interface Roles {
  /** The command that runs in the end, behind `env`, `sudo` and their like. */
  start: number;
  /** Words that choose what runs. */
  programs: number[];
  /** Words that are run as code. A position past the last word means that the code is yet to come. */
  code: number[];
  /** The program that runs code, if any. */
  runner?: string | undefined;
  /** Whether it reads its code from standard input. */
  readsCode?: boolean;
  /** The word after the code, where no `--` keeps the runner from reading it as one more option. */
  operand?: number;
}

const SHELL = /^(?:(?:ba|da|z|k|mk|a|c|tc|fi)?sh|\$\{?(?:SHELL|BASH)\}?)$/;

/** Programs that run another: their options that take the next word, and how many operands come first. */
const WRAPPERS = new Map<string, { valued?: RegExp; operands?: number }>([
  ['builtin', {}],
  ['busybox', {}],
  ['caffeinate', { valued: /^-[tw]$/ }],
  ['chroot', { operands: 1 }],
  ['command', {}],
  ['doas', { valued: /^-\w*[uC]$/ }],
  ['env', { valued: /^(?:-[iv0]*[uCPa]|--unset|--chdir|--argv0)$/ }],
  ['exec', { valued: /^-[cl]*a$/ }],
  ['flock', { valued: /^(?:-\w*[wE]|--timeout|--wait)$/, operands: 1 }],
  ['ionice', { valued: /^(?:-[cn]|--class|--classdata)$/ }],
  ['nice', { valued: /^(?:-n|--adjustment)$/ }],
  ['nohup', {}],
  ['npx', { valued: /^(?:-p|--package)$/ }],
  ['setsid', {}],
  ['stdbuf', { valued: /^-[ioe]$/ }],
  ['strace', { valued: /^-f*[eops]$/ }],
  ['sudo', { valued: /^(?:-[AbEHnPS]*[ughpCDRTUrt]|--user|--group|--chdir|--prompt)$/ }],
  ['taskset', { operands: 1 }],
  ['time', { valued: /^(?:-[fo]|--format|--output)$/ }],
  ['timeout', { valued: /^(?:-[sk]|--signal|--kill-after)$/, operands: 1 }],
  ['xargs', { valued: /^(?:-[0prtx]*[IJnPLdEsa]|--max-args|--max-procs|--delimiter|--arg-file)$/ }],
]);

/** Options that make a wrapper take the rest of its words as a command line. */
const COMMAND_LINE_OPTIONS = new Map([
  ['env', /^(?:-[iv0]*S|--split-string)/],
  ['flock', /^(?:-c|--command)/],
  ['npx', /^(?:-c|--call)/],
  ['runuser', /^(?:-l?c|--command)/],
  ['script', /^(?:-[qef]*c|--command)/],
  ['su', /^(?:-[lmp]*c|--command)/],
  ['sudo', /^(?:-[si]|--shell|--login)$/],
]);

/** `code` is the option that code follows. Without it the first operand is a script's file, or `-` for the input. */
const INTERPRETERS = [
  { name: /^(?:python|pypy)[\d.]*$/, code: /^-[a-zA-Z]*c$/, valued: /^-[WX]$/ },
  { name: /^(?:node|nodejs|bun|tsx)$/, code: /^(?:-[ep]|-pe|--eval|--print)$/, valued: /^(?:-r|--require|--import)$/ },
  { name: /^(?:perl|ruby|lua|Rscript|osascript)$/, code: /^-\w*[eE]$/, valued: /^-[Ilr]$/ },
  { name: /^php$/, code: /^-r$/, valued: /^-[dc]$/ },
];

/** Programs that start another somewhere among their words, after sub-commands of their own. */
const HOSTS = /^(?:docker|podman|nerdctl|kubectl|oc|lxc|uv|poetry|pipenv|conda|npm|pnpm|yarn|bundle|wsl)$/;

export const programName = (word = ''): string => word.replace(/^.*[\\/]/s, '').replace(/\.(?:exe|cmd|bat)$/i, '');

export const isShell = (program = ''): boolean => SHELL.test(program);

const range = (from: number, to: number) => Array.from({ length: Math.max(to - from, 0) }, (_, step) => from + step);

const isOption = (word = '') => /^-./s.test(word);

/** The position of the first operand at or after `at`. */
function skipOptions(words: readonly string[], at: number, valued?: RegExp, option = isOption): number {
  while (option(words[at])) {
    if (words[at] === '--') return at + 1;
    at += valued?.test(words[at] ?? '') ? 2 : 1;
  }
  return at;
}

const isInput = (word: string | undefined) => word === undefined || /^(?:-|\/dev\/stdin|\/dev\/fd\/0)$/.test(word);

type Running = Omit<Roles, 'start' | 'runner'>;

function shellRoles(words: readonly string[], at: number): Running {
  const valued = /^(?:[-+]\w*[oO]|--rcfile|--init-file)$/;
  const operand = skipOptions(words, at + 1, valued, (word = '') => /^[-+]./s.test(word));
  const options = range(at + 1, operand);
  const has = (letter: string) =>
    options.some((option) => /^-\w+$/.test(words[option] ?? '') && words[option]?.includes(letter));
  if (has('c')) return { programs: options, code: [operand] };
  if (has('s') || isInput(words[operand])) return { programs: options, code: [], readsCode: true };
  return { programs: [...options, operand], code: [] };
}

function interpreterRoles(words: readonly string[], at: number, { code, valued }: (typeof INTERPRETERS)[0]): Running {
  const roles: Running = { programs: [], code: [] };
  for (at++; isOption(words[at]) && words[at] !== '--'; at++) {
    const option = words[at] ?? '';
    if (code.test(option)) roles.code.push(++at);
    else if (option === '-m') return { ...roles, programs: [...roles.programs, at + 1] };
    else if (valued.test(option) && !isOption(words[at + 1])) roles.programs.push(++at);
    else if (!/^--(?!eval|print|require|import)[\w-]+=/.test(option)) roles.programs.push(at);
    // Python's options end at its code.
    if (roles.code.length > 0 && option.endsWith('c')) return roles;
  }
  if (roles.code.length > 0) return /^[$`]/.test(words[at] ?? '') ? { ...roles, operand: at } : roles;
  if (words[at] === '--') at++;
  return isInput(words[at]) ? { ...roles, readsCode: true } : { ...roles, programs: [...roles.programs, at] };
}

function awkRoles(words: readonly string[], at: number): Running {
  const operand = skipOptions(words, at + 1, /^-[vFf]$/);
  const files = range(at + 1, operand).filter((option) => words[option - 1] === '-f');
  return { programs: files, code: files.length > 0 ? [] : [operand] };
}

/** The remote shell parses the words after the host again, or the input where there are none. */
function sshRoles(words: readonly string[], at: number): Running {
  const valued = /^-[46AaCfGgKkMNnqsTtVvXxYy]*[BbcDEeFIiJLlmOoPpQRSWw]$/;
  const command = skipOptions(words, skipOptions(words, at + 1, valued) + 1, valued);
  const remote = words.slice(command).join(' ').split(/\s+/).filter(Boolean);
  const readsCode = remote.length === 0 || rolesOf(remote).readsCode === true;
  return { programs: [], code: range(command, words.length), readsCode };
}

function rolesInRunner(words: readonly string[], at: number): Running | undefined {
  const name = programName(words[at]);
  if (isShell(name)) return shellRoles(words, at);
  const interpreter = INTERPRETERS.find((candidate) => candidate.name.test(name));
  return interpreter && interpreterRoles(words, at, interpreter);
}

function rolesInCommand(words: readonly string[], at: number): Running | undefined {
  const name = programName(words[at]);
  const rest = range(at + 1, words.length);
  if (/^(?:eval|alias|watch)$/.test(name)) return { programs: [], code: rest };
  if (name === 'trap') return { programs: [], code: [words[at + 1] === '--' ? at + 2 : at + 1] };
  if (name === 'source' || name === '.') {
    const file = words[at + 1] === '--' ? at + 2 : at + 1;
    return { programs: [file], code: [], readsCode: isInput(words[file]) };
  }
  if (/^[gmn]?awk$/.test(name)) return awkRoles(words, at);
  if (name === 'ssh') return sshRoles(words, at);
  if (name === 'parallel') {
    const inputs = words.indexOf(':::', at);
    return { programs: [], code: inputs < 0 ? rest : range(at + 1, Math.max(inputs, at + 3)) };
  }
  if (/^(?:cmd|powershell|pwsh)$/i.test(name)) {
    // After a command has begun, `-File` is one of that command's words.
    const file = skipOptions(words, at + 1, /^-ExecutionPolicy$/i, (word = '') => /^-(?:No|Exec)\w+$/i.test(word));
    if (/^-f(?:ile)?$/i.test(words[file] ?? '')) return { programs: [file + 1], code: [] };
    return { programs: [], code: rest, readsCode: rest.length === 0 };
  }
  return rolesInRunner(words, at);
}

/** Finds a runner that another program starts, as in `docker exec box sh -c TEXT` or `find -exec`. */
function hostedRoles(words: readonly string[], start: number): Omit<Roles, 'start'> | undefined {
  const host = programName(words[start]);
  if (host === 'echo' || host === 'printf') return undefined;
  const found: Omit<Roles, 'start'> = { programs: [], code: [] };
  for (const at of range(start + 1, words.length)) {
    if (host === 'find' && /^-(?:exec|ok)(?:dir)?$/.test(words[at - 1] ?? '')) found.programs.push(at);
    const roles = HOSTS.test(host) || isShell(programName(words[at])) ? rolesInRunner(words, at) : undefined;
    if (!roles || (roles.code.length === 0 && !(roles.readsCode && HOSTS.test(host)))) continue;
    found.code.push(...roles.code);
    found.runner = programName(words[at]);
    found.readsCode ||= roles.readsCode === true;
  }
  return found;
}

/** Tells which words of a command are more than data. Expansions stand in the words as they were written. */
export function rolesOf(words: readonly string[]): Roles {
  const programs: number[] = [];
  for (let start = 0; ; ) {
    programs.push(start);
    const name = programName(words[start]);
    if (name === 'command' && /^-p?[vV]$/.test(words[start + 1] ?? '')) return { start, programs, code: [] };
    const wrapper = WRAPPERS.get(name === 'gtimeout' ? 'timeout' : name);
    let next = wrapper ? skipOptions(words, start + 1, wrapper.valued) + (wrapper.operands ?? 0) : words.length;
    const commandLine = range(start + 1, next + 1).find((at) => COMMAND_LINE_OPTIONS.get(name)?.test(words[at] ?? ''));
    if (commandLine) return { start, programs, code: range(commandLine, words.length), runner: name };
    if (!wrapper) {
      const own = rolesInCommand(words, start);
      const roles = own ? { ...own, runner: name } : hostedRoles(words, start);
      return { code: [], ...roles, start, programs: [...programs, ...(roles?.programs ?? [])] };
    }
    while (/^(?:\w+=|-$)/.test(words[next] ?? '')) next++;
    start = next;
  }
}

import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { messageOf, UtcpError } from '../../model/errors.js';
import { isRecord } from '../../model/values.js';
import type { Plugin } from '../plugin.js';
import { CONFIG_KEYS } from './registry.js';

function pluginUrl(specifier: string, path: string, root: string): string {
  if (/^[.~/\\]|^[A-Za-z]:[\\/]|\.[cm]?js$/.test(specifier)) return pathToFileURL(path).href;
  try {
    return pathToFileURL(createRequire(`${root}/`).resolve(specifier)).href;
  } catch {
    // A package installed beside the bridge itself.
    return specifier;
  }
}

/** Loads a plug-in: a file at `path`, or a package installed beside the config. */
export async function importPlugin(specifier: string, path: string, root: string): Promise<Plugin> {
  let exported: unknown;
  try {
    exported = (await import(pluginUrl(specifier, path, root))).default;
  } catch (error) {
    throw new UtcpError('INVALID_CONFIG', `The plug-in "${specifier}" cannot be loaded: ${messageOf(error)}`, {
      hint: "Give a path from the config's folder, or a package that is installed there.",
      cause: error,
    });
  }
  const kinds = ['protocols', ...Object.keys(CONFIG_KEYS)];
  if (!isRecord(exported) || !kinds.some((kind) => kind in exported)) {
    throw new UtcpError('INVALID_CONFIG', `The plug-in "${specifier}" adds nothing.`, {
      hint: `Its default export must be an object with any of: ${kinds.join(', ')}.`,
    });
  }
  const { protocols = [] } = exported;
  if (Array.isArray(protocols) && protocols.every((one) => typeof one?.type === 'string')) return exported;
  throw new UtcpError('INVALID_CONFIG', `The "protocols" of the plug-in "${specifier}" cannot be used.`, {
    hint: 'They must be a list, and each needs a "type".',
  });
}

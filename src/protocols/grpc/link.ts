import { create, createFileRegistry, type FileRegistry } from '@bufbuild/protobuf';
import type { DescriptorProto, FieldDescriptorProto, FileDescriptorProto } from '@bufbuild/protobuf/wkt';
import * as wkt from '@bufbuild/protobuf/wkt';
import { messageOf, UtcpError } from '../../model/errors.js';
import { type Description, fullName } from './description.js';

const FieldType = wkt.FieldDescriptorProto_Type;
const Label = wkt.FieldDescriptorProto_Label;

const WELL_KNOWN_FILES = [
  wkt.file_google_protobuf_any,
  wkt.file_google_protobuf_duration,
  wkt.file_google_protobuf_empty,
  wkt.file_google_protobuf_field_mask,
  wkt.file_google_protobuf_struct,
  wkt.file_google_protobuf_timestamp,
  wkt.file_google_protobuf_wrappers,
].map((file) => file.proto);

export const isWellKnownFile = (name: string): boolean => WELL_KNOWN_FILES.some((file) => file.name === name);

interface Declared {
  file: FileDescriptorProto;
  /** Absent for an enum. */
  message?: DescriptorProto;
}

/** Indexes every type, and takes out of the files each one that an earlier file has declared. */
function declare(files: FileDescriptorProto[]): Map<string, Declared> {
  const types = new Map<string, Declared>();
  const add = (file: FileDescriptorProto, scope: string, messages: DescriptorProto[], enums: { name: string }[]) => {
    for (const { name } of enums) types.set(fullName(scope, name), { file });
    for (const message of messages) {
      types.set(fullName(scope, message.name), { file, message });
      add(file, fullName(scope, message.name), message.nestedType, message.enumType);
    }
  };
  for (const file of WELL_KNOWN_FILES) add(file, file.package, file.messageType, file.enumType);
  for (const file of files) {
    const isNew = ({ name }: { name: string }) => !types.has(fullName(file.package, name));
    file.messageType = file.messageType.filter(isNew);
    file.enumType = file.enumType.filter(isNew);
    add(file, file.package, file.messageType, file.enumType);
  }
  return types;
}

/** The full names that `name` may stand for inside `scope`, innermost first. */
function candidates(name: string, scope: string): string[] {
  if (name.startsWith('.')) return [name.slice(1)];
  const parts = scope.split('.');
  return [...parts.map((_, index) => fullName(parts.slice(0, parts.length - index).join('.'), name)), name];
}

const jsonNameOf = (name: string) => name.replace(/_+(.?)/g, (_, letter: string) => letter.toUpperCase());

function unknownType(name: string, user: string, missing: string[]): UtcpError {
  return new UtcpError('INVALID_DOCUMENT', `The protobuf type ${name}, which ${user} uses, is not defined.`, {
    hint:
      missing.length > 0
        ? `These imports were not found: ${missing.join(', ')}. Give their folder in "import_paths", beside "proto_file".`
        : 'Import the file that defines it.',
  });
}

/**
 * Makes the files what protoc would have made them, in place: full type names, JSON names, and each file after those
 * that it needs. Parsed `.proto` files have none of this, and nor has the reflection of a Node server.
 */
export function link({ files, missing }: Description): FileDescriptorProto[] {
  const types = declare(files);
  const needs = new Map(files.map((file) => [file, new Set<FileDescriptorProto>()]));

  function find(name: string, scope: string, file: FileDescriptorProto, mayBeMap = false) {
    for (const candidate of candidates(name, scope)) {
      const found = types.get(candidate);
      if (!found || (found.message?.options?.mapEntry && !mayBeMap)) continue;
      needs.get(file)?.add(found.file);
      return { typeName: `.${candidate}`, isEnum: !found.message };
    }
    throw unknownType(name, scope, missing);
  }

  function linkField(field: FieldDescriptorProto, scope: string, file: FileDescriptorProto) {
    field.jsonName ||= jsonNameOf(field.name);
    if (!field.typeName) return;
    const { typeName, isEnum } = find(field.typeName, scope, file, field.label === Label.REPEATED);
    field.typeName = typeName;
    if (field.type !== FieldType.GROUP) field.type = isEnum ? FieldType.ENUM : FieldType.MESSAGE;
  }

  // Extensions are left out: nearly all are custom options, which a call does not need.
  for (const [name, { file, message }] of types) {
    if (!message || !needs.has(file)) continue;
    message.extension = [];
    message.field = message.field.filter((field) => !field.name.includes('.'));
    for (const field of message.field) linkField(field, name, file);
  }
  for (const file of files) {
    Object.assign(file, { dependency: [], publicDependency: [], weakDependency: [], extension: [] });
    file.sourceCodeInfo = undefined;
    for (const service of file.service) {
      for (const method of service.method) {
        method.inputType = find(method.inputType, fullName(file.package, service.name), file).typeName;
        method.outputType = find(method.outputType, fullName(file.package, service.name), file).typeName;
      }
    }
  }

  const ordered: FileDescriptorProto[] = [];
  const place = (file: FileDescriptorProto) => {
    const needed = needs.get(file);
    if (!needs.delete(file)) return;
    needed?.forEach(place);
    ordered.push(file);
  };
  files.filter((file) => file.package !== 'google.protobuf').forEach(place);
  return ordered;
}

export function registryOf(linked: FileDescriptorProto[]): FileRegistry {
  try {
    return createFileRegistry(create(wkt.FileDescriptorSetSchema, { file: [...WELL_KNOWN_FILES, ...linked] }));
  } catch (cause) {
    throw new UtcpError('INVALID_DOCUMENT', `The protobuf description is not valid: ${messageOf(cause)}.`, { cause });
  }
}

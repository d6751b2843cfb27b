#!/usr/bin/env node
import { join } from 'node:path';
import { requireChunk } from './compiled-chunks.js';
import { growNursery } from './tune-v8.js';

growNursery();
requireChunk(join(import.meta.dirname, 'main.js'));

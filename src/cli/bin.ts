#!/usr/bin/env node
import { join } from 'node:path';
import { requireChunk } from './compiled-chunks.js';

requireChunk(join(import.meta.dirname, 'main.js'));

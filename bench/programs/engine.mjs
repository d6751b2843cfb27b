// Loads the document at a URL into our library or the official SDK, then measures what its parent asks for.
import { measureCalls, median, timeOf } from '../support/measure.mjs';

const [engine, url] = process.argv.slice(2);

if (engine === 'official') await import('@utcp/http');
const { UtcpClient } = await import(engine === 'official' ? '@utcp/sdk' : 'utcp-bridge');
const entry = { name: 'api', call_template_type: 'http', http_method: 'GET', url, timeout: 120 };
const client = await UtcpClient.create(process.cwd(), { manual_call_templates: [entry] });

const TASKS = {
  calls: () => measureCalls(async (id) => (await client.callTool('api.item', { id })).url),

  async search(cases) {
    const times = [];
    let hits = 0;
    for (const { query, wanted } of cases) {
      const search = async () => {
        const found = await client.searchTools(query, 10);
        if (found.some(({ name }) => name === wanted)) hits++;
      };
      times.push(await timeOf(search));
    }
    return { first: times[0], later: median(times.slice(1)), hits };
  },
};

process.on('message', async ({ task, input }) => process.send(await TASKS[task](input)));
process.send({ toolCount: (await client.getTools()).length });

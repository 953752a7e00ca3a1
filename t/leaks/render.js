// Renders a configuration as text for nginx.
import { MAIN_HOST, OPEN_HOST } from './marks.js';
import { MAPS } from './parts.js';

const linesOf = (block) => [...block.parts.flatMap((part) => part.lines), ...block.locations.flatMap(linesOf)];
const indent = (lines) => lines.map((line) => `    ${line}`);

/** The server without the locations that nothing leads to. */
export function withoutUnusedTargets(server) {
  const text = linesOf(server).join('\n');
  return { ...server, locations: server.locations.filter(({ target }) => !target || text.includes(target)) };
}

function renderBlock(head, block, first = []) {
  const inner = block.locations.flatMap((location) =>
    renderBlock(['location', location.modifier, location.name].filter(Boolean).join(' '), location));
  return [`${head} {`, ...indent([...first, ...block.parts.flatMap((part) => part.lines), ...inner]), '}'];
}

/**
 * The part of the http block that differs from one configuration to the next.
 * @param {import('./compose.js').Config} config
 */
export function render({ server, openServer }, port) {
  const servers = [[MAIN_HOST, withoutUnusedTargets(server)], [OPEN_HOST, openServer]]
    .filter(([, block]) => block)
    .flatMap(([host, block]) => renderBlock('server', block, [`listen 127.0.0.1:${port};`, `server_name ${host};`]))
    .join('\n');
  const zones = ['proxy', 'fastcgi'].filter((module) => servers.includes(`${module}_cache ${module};`))
    .map((module) => `${module}_cache_path cache/${module} keys_zone=${module}:128k use_temp_path=off;`);
  const maps = Object.entries(MAPS).filter(([variable]) => servers.includes(variable)).map(([, map]) => map);
  return [...zones, ...maps, servers].join('\n');
}

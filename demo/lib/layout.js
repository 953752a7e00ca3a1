// All four sites share one page layout and one style sheet. Each site sets its own colours.

import { readAsset, render, reply } from './web.js';

/** @param {{ title: string, main: string, header?: string, footer?: string }} parts */
export function layout(parts) {
  return render('lib/layout.html', { header: '', footer: '', ...parts });
}

/** @type {import('./web.js').Routes} */
export const styleSheet = {
  'GET /assets/site.css': () => reply('text/css', readAsset('lib/site.css')),
};

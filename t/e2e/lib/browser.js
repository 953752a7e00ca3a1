import { chromium } from 'playwright-core';
import { findProgram } from './environment.js';

// Any NAME.localhost is loopback, and each is a site of its own. No other name resolves.
const ARGUMENTS = ['--host-resolver-rules=MAP *.localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];

const launchOptions = ({ args = [], ...rest }) => (
  { executablePath: findProgram(process.env.CHROMIUM || 'chromium'), args: [...ARGUMENTS, ...args], ...rest });

/** Headless Chromium, as a Playwright Browser. Start one for a file, and a newContext() for each member. */
export const launchBrowser = (options = {}) => chromium.launch(launchOptions(options));

/** Headless Chromium on the profile in `dir`, as a BrowserContext: for settings that only a profile holds. */
export const launchProfile = (dir, options = {}) => chromium.launchPersistentContext(dir, launchOptions(options));

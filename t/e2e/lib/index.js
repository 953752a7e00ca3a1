// The helpers that most suites need. Import browser.js, provider.js and site.js by name.
export * from './certificates.js';
export * from './client.js';
export * from './environment.js';
export * from './links.js';
export * from './metrics.js';
export * from './nginx.js';
export * from './partner.js';
export * from './partnerctl.js';
export * from './ports.js';
export * from './seeded.js';
export * from './server.js';
export * from './wait.js';

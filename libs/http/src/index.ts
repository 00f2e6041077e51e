export * from './http-app.js';
export * from './probes.controller.js';

import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { foldersInOrder } from './scripts/folders-in-order.js';

const tests = ['**/*.spec.ts', '**/testing/**', 'test/**'];

/** Each app's folders, from the top down. Imports run downward only, so no folder is in a circle. */
const FOLDERS = {
  worker:
    '. console playground link grpc bus timers access sessions bearers floor participants calls events transaction relays foundation',
  relay: '. calls bearers trunk legs legs/latch link foundation',
  cli: '. commands calls decode demo ladder load record record/disk talk up shell',
  console: '. playground playground/sound call calls timeline parts data',
};

const noApps = {
  regex: '(^|/)apps/|^(\\.\\./)+(worker|relay|cli|console)/src/',
  message: 'Nothing imports an app.',
};
const byAlias = {
  regex: '^(\\.\\./)+(libs/)?[a-z]+/src/',
  message: 'Import a library through its # alias.',
};
const noRedis = { regex: '^(ioredis|bullmq)', message: 'Only libs/store talks to Redis.' };
const noServer = {
  regex: '^(@nestjs/|#(http|local|store|runtime|telemetry)$)',
  message: 'Exported libraries load neither NestJS nor Redis.',
};
const noIo = {
  regex: '^(node:(?!(buffer|crypto)$)|@grpc/|#(api|link|udp|settings)$)',
  message: 'A pure library uses no socket, file or clock.',
};
const restrict = (...patterns) => ({
  'no-restricted-imports': ['error', { patterns: [noApps, byAlias, ...patterns] }],
});

export default tseslint.config(
  { ignores: ['dist', '.cache', '**/generated'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts', '**/*.tsx'],
    ignores: tests,
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  { files: tests.map((pattern) => [pattern, '**/*.ts']), extends: [tseslint.configs.recommended] },
  // NestJS declares its option objects as classes.
  {
    files: ['libs/http/src/http-app.ts'],
    rules: { '@typescript-eslint/no-unsafe-class-instance-assignment': 'off' },
  },
  { files: tests, languageOptions: { globals: globals.jest } },

  ...Object.entries(FOLDERS).map(([app, folders]) => ({
    files: [`apps/${app}/src/**`],
    ignores: tests,
    plugins: { floorkeeper: { rules: { 'folders-in-order': foldersInOrder } } },
    rules: { 'floorkeeper/folders-in-order': ['error', ...folders.split(' ')] },
  })),
  { files: ['apps/**', 'libs/**'], ignores: tests, rules: restrict(noRedis) },
  { files: ['libs/store/**'], ignores: tests, rules: restrict() },
  {
    files: ['apps/relay/**'],
    ignores: tests,
    rules: restrict(noRedis, { regex: '^#store$', message: 'Relays hold no Redis credentials.' }),
  },
  { files: ['libs/{api,participant}/**'], ignores: tests, rules: restrict(noRedis, noServer) },
  {
    files: [
      'libs/{wire,sdp,arbitration,participating}/**',
      'libs/participant/src/machines/**',
      'libs/link/src/*-end/**',
    ],
    ignores: tests,
    rules: {
      ...restrict(noRedis, noServer, noIo),
      'no-restricted-globals': [
        'error',
        'Date',
        'performance',
        'process',
        'setTimeout',
        'setInterval',
        'fetch',
      ],
      'no-restricted-properties': [
        'error',
        { object: 'Math', property: 'random', message: 'Pass randomness in.' },
      ],
    },
  },
);

const swc = {
  jsc: {
    target: 'es2022',
    parser: { syntax: 'typescript', decorators: true },
    transform: { legacyDecorator: true, decoratorMetadata: true },
  },
};

export default {
  testEnvironment: 'node',
  roots: ['<rootDir>'],
  modulePathIgnorePatterns: ['<rootDir>/dist', '<rootDir>/.cache'],
  // "*.ci.spec.ts" is slow, or needs system packages, root or the shared samples. `.ci/run` runs those.
  testMatch:
    process.env.FLOOR_TEST_SUITE === 'ci' ? ['**/*.ci.spec.ts'] : ['**/*.spec.ts', '!**/*.ci.spec.ts'],
  testTimeout: 30_000,
  // Most tests spend part of their time waiting for other processes.
  maxWorkers: 2,
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: {
    '^#(api|arbitration|http|link|load|local|participant|participating|runtime|sdp|settings|store|telemetry|udp|views|wire)$':
      '<rootDir>/libs/$1/src/index.ts',
    '^(\\.{1,2}/.*)\\.js$': '$1',
  },
  transform: { '\\.ts$': ['@swc/jest', swc] },
};

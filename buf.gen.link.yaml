version: v2
clean: true
inputs:
  - directory: .
    paths: [proto/floorlink]
plugins:
  - local: node_modules/.bin/protoc-gen-ts_proto
    out: libs/link/src/generated
    opt:
      - outputServices=grpc-js
      - importSuffix=.js
      - esModuleInterop=true
      - env=node
      - annotateFilesWithVersion=false
      - oneof=unions-value
      - outputJsonMethods=false
      - outputPartialMethods=false

version: v2
clean: true
inputs:
  - directory: .
    paths: [proto/floorcontrol]
plugins:
  - local: node_modules/.bin/protoc-gen-ts_proto
    out: libs/api/src/generated
    opt:
      - outputServices=grpc-js
      - importSuffix=.js
      - esModuleInterop=true
      - env=node
      - annotateFilesWithVersion=false

import { readFileSync } from 'node:fs';
import { BinaryReader } from '@bufbuild/protobuf/wire';
import type { Server } from '@grpc/grpc-js';
import type { PackageDefinition } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import { type GrpcOptions, Transport } from '@nestjs/microservices';
import { FloorControlServiceService } from '#api';
import { formatHostPort, packagePath, type WorkerSettings } from '#settings';
import { serverCredentials } from './server-credentials.js';

export const API_SERVICE = 'floorcontrol.v1.FloorControlService';

const MAX_REQUEST_OCTETS = 4 * 1024 * 1024;

/** From buf's descriptors: with proto-loader's, clients cannot resolve the health service. */
function reflection(): ReflectionService {
  const set = new BinaryReader(readFileSync(packagePath('proto/descriptors.binpb')));
  const fileDescriptorProtos: Buffer[] = [];
  // A FileDescriptorSet is one repeated field.
  while (set.pos < set.len) {
    set.tag();
    fileDescriptorProtos.push(Buffer.from(set.bytes()));
  }
  return new ReflectionService({ files: { fileDescriptorProtos } } as unknown as PackageDefinition);
}

/** `addServices` adds those that do not go through NestJS's controllers. */
export function grpcOptions(settings: WorkerSettings, addServices: (server: Server) => void): GrpcOptions {
  return {
    transport: Transport.GRPC,
    options: {
      url: formatHostPort(settings.grpcListen),
      credentials: serverCredentials(settings),
      package: 'floorcontrol.v1',
      // The generated codecs, so nothing is parsed from .proto files at start.
      packageDefinition: { [API_SERVICE]: FloorControlServiceService },
      gracefulShutdown: true,
      gracePeriod: 5000,
      maxReceiveMessageLength: MAX_REQUEST_OCTETS,
      channelOptions: { 'grpc.enable_channelz': 0 },
      keepalive: { keepaliveTimeMs: 30_000, keepaliveTimeoutMs: 20_000 },
      onLoadPackageDefinition: (_definition: unknown, server: Server) => {
        reflection().addToServer(server);
        addServices(server);
      },
    },
  };
}

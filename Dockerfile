ARG NODE_VERSION=24

# This image has a C compiler, for the relay's native UDP addon.
FROM node:${NODE_VERSION}-bookworm AS build
WORKDIR /src
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build
# The image holds what the npm package holds, with the locked versions of its dependencies.
RUN npm pack --ignore-scripts --silent && tar -xzf floorkeeper-*.tgz && cp package-lock.json package/
RUN cd package && npm ci --omit=dev --ignore-scripts --no-audit --no-fund && node native/build.js --required

FROM node:${NODE_VERSION}-bookworm-slim
ENV NODE_ENV=production
COPY --from=build /src/package /opt/floorkeeper
RUN ln -s /opt/floorkeeper/dist/apps/cli/src/main.js /usr/local/bin/floorkeeper
# By number, so that Kubernetes can tell that it is not root.
USER 1000:1000
ENTRYPOINT ["floorkeeper"]
CMD ["--help"]

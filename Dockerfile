# For linux/amd64, linux/arm64 and linux/arm/v7. The native modules come prebuilt for glibc, so no
# stage needs a compiler.
ARG NODE_IMAGE=node:22-bookworm-slim

# What this stage makes is the same for every platform, so it need not run under emulation.
FROM --platform=$BUILDPLATFORM $NODE_IMAGE AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --include=dev --ignore-scripts
COPY tsconfig.json ./
COPY scripts/build.js scripts/
COPY openapi openapi
COPY src src
RUN npm run build

FROM $NODE_IMAGE AS dependencies
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --omit=dev --ignore-scripts

FROM $NODE_IMAGE
RUN apt-get update \
  && apt-get install -y --no-install-recommends avrdude \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o node -g node /var/lib/siggend \
  && ln -s /app/dist/cli/main.js /usr/local/bin/siggend
WORKDIR /app
COPY package.json LICENSE docker/healthcheck.js ./
COPY firmware/siggend.hex firmware/
COPY examples/beacon.csv examples/
COPY --from=dependencies /app/node_modules node_modules
COPY --from=build /app/dist dist

ENV SIGGEND_HOST=0.0.0.0 SIGGEND_STATE_DIR=/var/lib/siggend
# glibc would keep freed memory for each thread.
ENV MALLOC_ARENA_MAX=1
USER node
VOLUME /var/lib/siggend
EXPOSE 8080 5025 4880
HEALTHCHECK --interval=30s --timeout=10s --start-period=20s CMD ["node", "/app/healthcheck.js"]
ENTRYPOINT ["siggend"]

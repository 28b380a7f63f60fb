# Debian rather than Alpine: Temporal's native core needs glibc.
FROM node:24-bookworm-slim AS base
WORKDIR /app
# The worker's connection to Temporal trusts the system's authorities, of which the slim image has none.
# Installing them also adds those of this folder. Node and npm are then pointed at the whole set.
COPY docker/certificates /usr/local/share/ca-certificates
RUN apt-get update \
  && apt-get install --yes --no-install-recommends ca-certificates \
  && update-ca-certificates \
  && rm -rf /var/lib/apt/lists/*
ENV NODE_EXTRA_CA_CERTS=/etc/ssl/certs/ca-certificates.crt

FROM base AS build
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
# The status page offers the examples, so its build reads them.
COPY examples examples
RUN node scripts/build.mjs && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM base
# A new volume takes the owner of the folder that it is mounted on.
RUN install -d -o node -g node -m 700 /data \
  && ln -s /app/dist/cli/main.js /usr/local/bin/perilflow
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json docker/probe.mjs ./
COPY examples examples
COPY schema schema
ENV NODE_ENV=production PERILFLOW_DATA_DIR=/data PERILFLOW_HOST=0.0.0.0
USER node
EXPOSE 8080
ENTRYPOINT ["perilflow"]
CMD ["api"]

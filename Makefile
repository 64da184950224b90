GO         ?= go
TESTFLAGS  ?=
BENCHFLAGS ?=
FUZZTIME   ?= 10s
PACKAGES   ?= ./...

# The linter is installed under bin/, so that its modules stay out of go.mod.
LINT_VERSION  := v2.15.0
LINT_DIR      := bin/tools/$(LINT_VERSION)
GOLANGCI_LINT ?= $(LINT_DIR)/golangci-lint
PYTHON_FILES   = $(shell find . -name '*.py' -not -path '*/.*' -not -path './bin/*')

# So are the page's linters, with npm. The page itself needs no build.
ESLINT_VERSION := 9.39.5
TSC_VERSION    := 5.9.3
JS_DIR         := bin/tools/js-$(ESLINT_VERSION)-$(TSC_VERSION)
JS_MODULES     := $(CURDIR)/$(JS_DIR)/node_modules
WEB            := controller/internal/web

# So is the packager.
NFPM_VERSION := v2.48.0
NFPM_DIR     := bin/tools/nfpm-$(NFPM_VERSION)
NFPM         ?= $(NFPM_DIR)/nfpm

.PHONY: build demo bench test lint lint-page tools fuzz package verify-package clean

# Static binaries, in bin/.
build:
	CGO_ENABLED=0 $(GO) build -trimpath -o bin/ ./cmd/...

# Three emulated ROADMs: light a path, cut its fiber, restore it, release it.
demo: build
	bin/roadm-lab demo

# The table of docs/performance.md. State goes under bin/, as /tmp may be in memory.
bench: build
	@bin/roadm-lab bench --dir bin $(BENCHFLAGS)

# A test that needs an outside program skips without it; .ci/run installs them.
test:
	$(GO) test $(TESTFLAGS) $(PACKAGES)

lint: tools lint-page
	$(GOLANGCI_LINT) run $(PACKAGES)
	$(if $(PYTHON_FILES),flake8 --max-line-length 120 $(PYTHON_FILES))
	$(if $(PYTHON_FILES),mypy --ignore-missing-imports --disallow-untyped-defs $(PYTHON_FILES))

lint-page: $(JS_DIR)/installed
	cd $(WEB) && NODE_PATH="$(JS_MODULES)" "$(JS_MODULES)/.bin/eslint" --max-warnings 0 page
	"$(JS_MODULES)/.bin/tsc" --checkJs --noEmit --project $(WEB)

tools: $(JS_DIR)/installed $(filter $(LINT_DIR)/%,$(GOLANGCI_LINT))

$(JS_DIR)/installed:
	npm install --prefix $(JS_DIR) --no-package-lock --no-audit --no-fund --ignore-scripts \
		eslint@$(ESLINT_VERSION) @eslint/js@$(ESLINT_VERSION) typescript@$(TSC_VERSION)
	touch $@

$(LINT_DIR)/golangci-lint:
	GOBIN="$(CURDIR)/$(LINT_DIR)" $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

# Each fuzz target for FUZZTIME, in turn: go test takes only one at a time.
fuzz:
	@set -e; packages=$$($(GO) list $(PACKAGES)); for package in $$packages; do \
		names=$$($(GO) test -list '^Fuzz' $$package) || { echo "$$names"; exit 1; }; \
		for name in $$(echo "$$names" | grep '^Fuzz'); do \
			echo "$$package $$name"; \
			$(GO) test -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZTIME) $$package; \
		done; \
	done

# Archives and .debs, in dist/. docs/install.md lists the variables.
package: $(filter $(NFPM_DIR)/%,$(NFPM))
	GO="$(GO)" NFPM="$(NFPM)" packaging/build.sh

# From the .deb, and from go install, to a first circuit. It needs root.
verify-package:
	GO="$(GO)" packaging/verify.sh

$(NFPM_DIR)/nfpm:
	GOBIN="$(CURDIR)/$(NFPM_DIR)" $(GO) install github.com/goreleaser/nfpm/v2/cmd/nfpm@$(NFPM_VERSION)

clean:
	rm -rf bin dist .mypy_cache

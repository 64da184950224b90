GO        ?= go
TESTFLAGS ?=
FUZZTIME  ?= 10s
PACKAGES  ?= ./...

# The linter is installed under bin/, so that its modules stay out of go.mod.
LINT_VERSION  := v2.15.0
LINT_DIR      := bin/tools/$(LINT_VERSION)
GOLANGCI_LINT ?= $(LINT_DIR)/golangci-lint
PYTHON_FILES   = $(shell find . -name '*.py' -not -path '*/.*')

# So is the packager.
NFPM_VERSION := v2.48.0
NFPM_DIR     := bin/tools/nfpm-$(NFPM_VERSION)
NFPM         ?= $(NFPM_DIR)/nfpm

.PHONY: build demo test lint tools fuzz package verify-package clean

# Static binaries, in bin/.
build:
	CGO_ENABLED=0 $(GO) build -trimpath -o bin/ ./cmd/...

# Three emulated ROADMs: light a path, cut its fiber, restore it, release it.
demo: build
	bin/roadm-lab demo

# A test that needs an outside program skips without it; .ci/run installs them.
test:
	$(GO) test $(TESTFLAGS) $(PACKAGES)

lint: tools
	$(GOLANGCI_LINT) run $(PACKAGES)
	$(if $(PYTHON_FILES),flake8 --max-line-length 120 $(PYTHON_FILES))
	$(if $(PYTHON_FILES),mypy --ignore-missing-imports --disallow-untyped-defs $(PYTHON_FILES))

tools: $(filter $(LINT_DIR)/%,$(GOLANGCI_LINT))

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

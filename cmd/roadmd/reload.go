package main

import (
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent"
)

// A reloader applies the config file to a running agent.
type reloader struct {
	load  func() (agent.Config, error)
	agent *agent.Agent
	level zap.AtomicLevel
	log   *zap.Logger
}

func (r reloader) hangUp() {
	logEnvWarnings(r.log)
	if err := r.reload(); err != nil {
		r.log.Error("cannot reload the config; nothing has changed", zap.Error(err))
	}
}

func (r reloader) reload() error {
	cfg, err := r.load()
	if err != nil {
		return err
	}
	if err := r.agent.Reload(cfg); err != nil {
		return err
	}
	r.level.SetLevel(cfg.Log.Level)
	return nil
}

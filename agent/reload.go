package agent

import (
	"reflect"
	"strings"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/fabric"
)

// Reload takes the device's credentials from cfg, and reads the files of
// openflow.tls again. Both are for the connections to come; open ones stay. It
// logs the other keys that changed, which need a restart, except log.level, which
// is the caller's to apply. After an error nothing has changed.
func (a *Agent) Reload(cfg Config) error {
	next := a.cfg
	next.Device.Username, next.Device.Password, next.Device.PasswordFile = cfg.Device.Username, cfg.Device.Password, cfg.Device.PasswordFile
	next.Device.SSH, next.Log.Level = cfg.Device.SSH, cfg.Log.Level
	// The new credentials must suit the dialect and address that stay in use.
	s, err := next.resolve()
	if err != nil {
		return err
	}
	if err := a.setup.tls.Reload(); err != nil {
		return err
	}
	changed := a.fabric.SetCredentials(fabric.Credentials{Dial: s.fabric.Dial, Username: s.fabric.Username, Password: s.fabric.Password})
	if keys := changedKeys("", reflect.ValueOf(next), reflect.ValueOf(cfg)); len(keys) > 0 {
		a.log.Warn("these keys changed, and need a restart", zap.Strings("keys", keys))
	}
	a.log.Info("reloaded the config", zap.Bool("new_credentials", changed))
	return nil
}

// changedKeys names the keys under key whose values differ. It gives no value,
// since some are secret.
func changedKeys(key string, before, after reflect.Value) (keys []string) {
	if reflect.DeepEqual(before.Interface(), after.Interface()) {
		return nil
	}
	if before.Kind() == reflect.Struct {
		for field := range before.Type().Fields() {
			if name, _, _ := strings.Cut(field.Tag.Get("yaml"), ","); name != "" && name != "-" {
				keys = append(keys, changedKeys(key+"."+name, before.FieldByIndex(field.Index), after.FieldByIndex(field.Index))...)
			}
		}
	}
	if keys == nil {
		return []string{strings.TrimPrefix(key, ".")}
	}
	return keys
}

// Package promise holds the tests of what the module promises as a whole: that its
// exported names stay as api.txt lists them, and that roadmd stays small. It has no
// code of its own.
package promise

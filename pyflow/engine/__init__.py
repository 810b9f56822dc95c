"""What every host shares: choosing rules and files, checking, fixing, `noqa`, the cache and the workers."""

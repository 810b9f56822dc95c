def sync(source, target, encode, limit=None, dry_run=False):
    copied = 0
    link = target.connect()
    try:
        for row in source.rows():
            if not row.is_changed:
                continue
            try:
                record = encode(row)
            except UnicodeError:
                print("cannot encode", row.key)
            if not dry_run:
                link.send(record)
            copied += 1
            if limit and copied >= limit:
                break
    finally:
        link.close()
    return copied

"""Where the standard library needs `str` and refuses `bytes`, or the reverse."""

from pyflow.models.stdlib import members, words

HASHES = members(
    "hashlib",
    "blake2b blake2s md5 sha1 sha224 sha256 sha384 sha512 sha3_224 sha3_256 sha3_384 sha3_512 shake_128 shake_256",
)
_BYTES_FIRST = frozenset().union(
    HASHES,
    members("base64", "a85encode b16encode b32encode b64encode b85encode standard_b64encode urlsafe_b64encode"),
    members("base64", "decodebytes encodebytes"),
    members("binascii", "b2a_base64 b2a_hex crc32 hexlify"),
    members("zlib", "adler32 compress crc32 decompress"),
    words("bz2.compress bz2.decompress gzip.compress gzip.decompress lzma.compress lzma.decompress"),
    words("io.BytesIO marshal.loads pickle.loads builtins.memoryview sys.stdout.buffer.write sys.stderr.buffer.write"),
)
_TEXT_FIRST = words(
    """builtins.bytes.fromhex html.escape io.StringIO shlex.quote sys.stderr.write sys.stdout.write
    textwrap.dedent time.strftime"""
)
PARAMETERS: dict[str, dict[int | str, type]] = {
    **{name: {0: bytes} for name in _BYTES_FIRST},
    **{name: {0: str} for name in _TEXT_FIRST},
    "datetime.datetime.strptime": {0: str, 1: str},
    "hashlib.new": {1: bytes, "data": bytes},
    "hashlib.pbkdf2_hmac": {1: bytes, 2: bytes, "password": bytes, "salt": bytes},
    "hmac.digest": {0: bytes, 1: bytes},
    "hmac.new": {0: bytes, 1: bytes, "key": bytes, "msg": bytes},
    "os.write": {1: bytes},
    "struct.unpack": {1: bytes},
    "struct.unpack_from": {1: bytes},
}
"""What a function needs, by position or keyword."""
STREAM_PARAMETERS: dict[str, dict[int | str, type]] = {
    "builtins.print": {"file": str},
    "csv.DictWriter": {0: str},
    "csv.DictReader": {0: str},
    "csv.reader": {0: str},
    "csv.writer": {0: str},
    "json.dump": {1: str, "fp": str},
    "marshal.dump": {1: bytes},
    "pickle.dump": {1: bytes, "file": bytes},
    "pickle.load": {0: bytes, "file": bytes},
}
"""The parameters that take a file, each with what the file must carry."""

CARRIERS: dict[str, type] = {
    **dict.fromkeys(HASHES | words("hashlib.new hmac.new io.BytesIO socket.create_connection socket.socket"), bytes),
    "io.StringIO": str,
}
"""Calls that give an object which carries only one of the two."""
OPENERS: dict[str, tuple[int, type]] = {
    **dict.fromkeys(words("builtins.open io.open os.fdopen"), (1, str)),
    **dict.fromkeys(words("bz2.open gzip.open lzma.open"), (1, bytes)),
    **dict.fromkeys(members("tempfile", "NamedTemporaryFile TemporaryFile"), (0, bytes)),
}
"""The position of the mode, and what the file carries without one."""
READING_METHODS = words("read readline getvalue")
TAKING_METHODS = dict.fromkeys(words("send sendall sendto update write"), (0,))
"""The methods of a carrier that take what it carries, with the positions of those arguments."""
PATTERN_METHODS: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(words("findall finditer fullmatch match search split"), (0,)),
    **dict.fromkeys(words("sub subn"), (0, 1)),
}
"""The arguments that must be of the pattern's type. The functions of `re` take the pattern before them."""
STRING_METHODS: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(words("count endswith find index lstrip partition removeprefix removesuffix rfind"), (0,)),
    **dict.fromkeys(words("rindex rpartition rsplit rstrip split startswith strip"), (0,)),
    "replace": (0, 1),
}
"""The arguments that must be of the receiver's type."""
BY_METHOD_NAME: dict[str, type] = {"strftime": str, "write_bytes": bytes, "write_text": str}
"""What the first argument must be, whichever class has the method."""

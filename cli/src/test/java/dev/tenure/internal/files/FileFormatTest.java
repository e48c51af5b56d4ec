package dev.tenure.internal.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What version 1 stored must always open. The copy was made by another program from docs/files.md; never make it anew. */
class FileFormatTest extends OnSite {
    private static final String CHAIN = """
            {"id":"abababababababababababababababab","file":"file:///docs/a%20letter","disk":"file://","owner":"root",
             "dump":false,"life":"P1M","firstSealed":"2025-01-05T00:00:00Z","lastSealed":"2025-04-05T00:00:00Z",
             "oldest":{"number":288,"secret":"000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"},
             "newest":{"number":291,"secret":"ad4124ed0d405f3011707e4383f51bca80061f9e74ce206873d9fdb95cc23f3e"}}""";
    private static final String TRACKED = """
            {"id":"1","file":"file:///docs","owner":"root","life":"P1M","keep":12,"exclude":["*.tmp"]}""";
    private static final String HOLD = """
            {"id":"2","name":"case","reason":"court","placedAt":"2025-02-01T00:00:00Z","scope":{"names":["file:///docs"]}}""";
    private static final String COPY_OF_MARCH = """
            VEVOVVJFLVNFQUxFRAAAAaurq6urq6urq6urq6urq6sAAAAAAAABIgAAAhw+Nojryix2sdCagZ9nF8LPkqJL/vNN5bBWUgyt0N7B
            4rPtFWox0/rgQdbo/MgEDaDS030iq9ZgRcz5iIYKM65kqep+lLh1VrEoyF6S08BzS2I9+dLKakEwD7PzOk0ZpeBRtHnQR+LwtGk2
            qjvALJNcq1olTBUOOQ0K9RiLmoiSMRCqQh5wM3hrXRaPNpVTYMR/L8zuCRwXtjOtcg6oR4GcDCHmQShJn8Yv6gZx86Aqmr3O/sxn
            ogKUG78ZGD6cHxZShzcagstMpPpROb5HFQSlfImAglxqOERoZ2PpOdDpIahWJiXW6T9O8JVIgsdHxjWt86uTh6vDNi0JtK02Lfbn
            Np48BzrlBwfOWFfVzCOdj2pE9/oMj1+eXtlNDvw8yjPEsDJmehHaLJVr7u35GLiU79FMyZqmmIjJ5QPmOQx2Sh6gokrYxU4C7PwS
            0k5ghdH/KgM92V+jQxVh2MCK+JmbMA416YA2vpIDoqoqqXrPv0IoZsY90UW5/UYi0mYKmt3jlurWOaab3bfsGTnn/x0KuO+ROOaB
            qbyOMd6Pnf2OmV3jRAR+knU//tKbGB17IjGrz5WGBxosdbaiH7xY/3vZVmBtd4D6IGMSDsoo/jUOIQnsOVvzOarYswVDuWk+F5a+
            ia1eYmmJv/v5aU8YyCIxokjkSyT1+RBSoN3gdpILrda+nOOqCq0FxMe4CWFyFb+sVc8cVMGu9bZjosodzw/6KKUiIfkxVixuQBAr
            VCijLsDYYKqmtn3d81m24AuVFHijRYW4vghvQcxWzBZQzpU0Zq1C3JYD9BP7OOcw1g==
            """;

    private void store(String kind, String id, String stored) {
        site.withKeys(keys -> keys.store().writeSecrets(vault -> {
            vault.put(kind, id, stored.getBytes(UTF_8));
            return true;
        }));
    }

    @Test
    void versionOneOpens() throws IOException {
        store("file-chain", "ab".repeat(16), "\1" + CHAIN);
        store("file-tracked", "1", "\1" + TRACKED);
        store("file-hold", "2", "\1" + HOLD);
        Path copy = Files.write(site.fresh(), Base64.getMimeDecoder().decode(COPY_OF_MARCH));
        assertThat(site.readable(copy)).isEqualTo(Map.of("a letter", "hello"));
        assertThat(site.ok("files", "status", "/docs"))
                .contains(
                        "every P1M, 12 kept, without *.tmp",
                        "/docs/a letter: 4 keys for copies from 2025-01-05T00:00:00Z to 2025-04-05T00:00:00Z",
                        "held by case");
    }

    @Test
    void laterVersionAsksForAnUpgrade() {
        store("file-tracked", "1", "\2" + TRACKED);
        assertThat(site.exits(1, "files", "status")).contains("newer Tenure");
    }
}

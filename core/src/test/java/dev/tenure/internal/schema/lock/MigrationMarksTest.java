package dev.tenure.internal.schema.lock;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MigrationMarksTest {

    @ParameterizedTest
    @ValueSource(
            strings = {
                "-- tenure:migration\nselect 1",
                "\uFEFF--Tenure: Migration \r\nselect 1",
                "select 1; -- tenure:migration drops the fax",
                "/* tenure:migration */ select 1",
                "/*\n * Why.\n * tenure:migration\n */"
            })
    void commentDeclares(String script) {
        assertThat(MigrationMarks.inSql(script)).isEqualTo(new MigrationMarks(true, List.of()));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "select '\n-- tenure:migration\n'",
                "-- this is no tenure:migration",
                "-- tenure:migrations",
                "do $$\n-- tenure:migration\n$$"
            })
    void otherTextDoesNot(String script) {
        assertThat(MigrationMarks.inSql(script).declared()).isFalse();
    }

    @Test
    void renamesAreRead() {
        assertThat(MigrationMarks.inSql("-- tenure:renamed a.b=c \r\n/* tenure:renamed a = d */")
                        .renamed())
                .containsExactly("a.b=c", "a = d");
    }
}

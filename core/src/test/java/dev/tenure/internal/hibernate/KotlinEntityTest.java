package dev.tenure.internal.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.PolicyException;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.Embeddable;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.MappedSuperclass;

/** The metadata is what Kotlin 2.4.21 wrote for a class with the properties in the comments. */
class KotlinEntityTest {
    @MappedSuperclass
    @kotlin.Metadata(
            d1 = {
                "\u0000\u001c\n\u0002\u0018\u0002\n\u0002\u0010\u0000\n\u0002\b\u0003\n\u0002\u0010\t",
                "\n\u0002\b\u0005\n\u0002\u0010\u000e\n\u0002\b\u000b\u0018\u00002\u00020\u0001",
                "B\u0007¢\u0006\u0004\b\u0002\u0010\u0003R\u001a\u0010\u0004\u001a\u00020\u0005X",
                "\u0086\u000e¢\u0006\u000e\n\u0000\u001a\u0004\b\u0006\u0010\u0007\"\u0004\b\b\u0010",
                "\tR\u001a\u0010\n\u001a\u00020\u000bX\u0086\u000e¢\u0006\u000e\n\u0000\u001a",
                "\u0004\b\f\u0010\r\"\u0004\b\u000e\u0010\u000fR\u001c\u0010\u0010\u001a\u0004\u0018",
                "\u00010\u000bX\u0086\u000e¢\u0006\u000e\n\u0000\u001a\u0004\b\u0011\u0010\r\"",
                "\u0004\b\u0012\u0010\u000fR\u000e\u0010\u0013\u001a\u00020\u000bX\u0082\u000e¢\u0006",
                "\u0002\n\u0000R\u001a\u0010\u0014\u001a\u00020\u000bX\u0086.¢\u0006\u000e\n",
                "\u0000\u001a\u0004\b\u0015\u0010\r\"\u0004\b\u0016\u0010\u000f"
            },
            d2 = {
                "LMember;",
                "",
                "<init>",
                "()V",
                "id",
                "",
                "getId",
                "()J",
                "setId",
                "(J)V",
                "name",
                "",
                "getName",
                "()Ljava/lang/String;",
                "setName",
                "(Ljava/lang/String;)V",
                "nickname",
                "getNickname",
                "setNickname",
                "secret",
                "town",
                "getTown",
                "setTown"
            })
    static class Member {
        @Id
        long id; // var id: Long

        String name; // var name: String
        String nickname; // var nickname: String?
        String secret; // private var secret: String
        Town town; // lateinit var town: String; only its nullability is read, so it stands for an embeddable
    }

    @Embeddable
    static class Town {
        String zip;
    }

    @Entity(name = "Member")
    @PurgePolicy(
            name = "all",
            attributes = {"name", "nickname", "secret", "town"})
    static class Careless extends Member {}

    @Entity(name = "Member")
    @PurgePolicy(name = "nicknames", attributes = "nickname")
    static class Careful extends Member {}

    @OnBoth
    void purgeOfANonNullPropertyIsRefused(App app) {
        assertThatThrownBy(() -> app.start(Careless.class))
                .isInstanceOf(PolicyException.class)
                .hasMessageContainingAll(
                        "Member.name is a Kotlin property that cannot be null",
                        "Member.secret",
                        "Member.town is a Kotlin property",
                        "NULL in all of its columns",
                        "question mark")
                .hasMessageNotContaining("nickname");
        assertThat(app.start(Careful.class).tenure().policies()).hasSize(1);
    }
}

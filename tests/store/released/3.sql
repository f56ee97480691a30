BEGIN TRANSACTION;
CREATE TABLE accounts (
            id INTEGER PRIMARY KEY,
            name TEXT NOT NULL UNIQUE,
            password_hash TEXT NOT NULL,
            extra TEXT NOT NULL
        );
INSERT INTO "accounts" VALUES(1,'ann','$2b$04$BuzFxWaTBDI1/SVBwcjzOek4H232MjJ.Tg/qXtufzxjcVfGJ6sPTa','{}');
INSERT INTO "accounts" VALUES(2,'bob','$2b$04$8pWaM1Om5lolKupUvc2C3OxszrAT/XhclInM6F.ou2rjFUig/pDaa','{}');
CREATE TABLE bans (
            kind TEXT NOT NULL,
            target TEXT NOT NULL,
            expires_at DOUBLE PRECISION,
            PRIMARY KEY (kind, target)
        );
INSERT INTO "bans" VALUES('account','dee',NULL);
INSERT INTO "bans" VALUES('network','192.0.2.0/24',4102444800.0);
CREATE TABLE batches (
            writer TEXT NOT NULL PRIMARY KEY,
            number BIGINT NOT NULL,
            last_game BIGINT NOT NULL,
            written_at DOUBLE PRECISION NOT NULL
        );
INSERT INTO "batches" VALUES('b5d5f46ff8a501f9a9abf6eb3f5999b2',2,2,1.79773229326617717737e+09);
CREATE TABLE games (
            id INTEGER PRIMARY KEY,
            table_name TEXT NOT NULL,
            x_name TEXT NOT NULL,
            x_protocol TEXT NOT NULL,
            x_kind TEXT NOT NULL,
            o_name TEXT NOT NULL,
            o_protocol TEXT NOT NULL,
            o_kind TEXT NOT NULL,
            first_mark TEXT NOT NULL,
            moves TEXT NOT NULL,
            ending TEXT NOT NULL,
            winner TEXT NOT NULL,
            began_at DOUBLE PRECISION NOT NULL,
            ended_at DOUBLE PRECISION NOT NULL,
            x_rating DOUBLE PRECISION,
            o_rating DOUBLE PRECISION,
            x_gain DOUBLE PRECISION
        );
INSERT INTO "games" VALUES(1,'den','ann','room','account','bob','room','account','X','03142','line','X',1.79773229324744200706e+09,1797732293.25698,1200.0,1200.0,16.0);
INSERT INTO "games" VALUES(2,'#1','cy','pairing','guest','di','command','guest','X','012435768','full_board','',1.79773229326387262347e+09,1.79773229326617717737e+09,NULL,NULL,NULL);
CREATE TABLE logins (
            token_hash TEXT NOT NULL PRIMARY KEY,
            name TEXT NOT NULL,
            password_mark TEXT NOT NULL,
            expires_at DOUBLE PRECISION NOT NULL
        );
CREATE TABLE logouts (name TEXT NOT NULL PRIMARY KEY, times BIGINT NOT NULL);
INSERT INTO "logouts" VALUES('eve',1);
CREATE TABLE records (
            name TEXT NOT NULL PRIMARY KEY,
            rating DOUBLE PRECISION NOT NULL,
            rated_games BIGINT NOT NULL,
            wins BIGINT NOT NULL,
            draws BIGINT NOT NULL,
            losses BIGINT NOT NULL
        );
INSERT INTO "records" VALUES('ann',1216.0,1,1,0,0);
INSERT INTO "records" VALUES('bob',1184.0,1,0,0,1);
CREATE TABLE removals (
            name TEXT NOT NULL PRIMARY KEY,
            removed_at DOUBLE PRECISION NOT NULL,
            reused_at DOUBLE PRECISION
        );
INSERT INTO "removals" VALUES('eve',1797732300.5,NULL);
CREATE TABLE saved_games (
            table_name TEXT NOT NULL PRIMARY KEY,
            x_account TEXT,
            o_account TEXT,
            state TEXT NOT NULL
        );
CREATE TABLE ttt_identity (id TEXT NOT NULL);
INSERT INTO "ttt_identity" VALUES('df14dede263e8a488e3cc081c8ea18f0');
CREATE TABLE ttt_schema (version INTEGER NOT NULL);
INSERT INTO "ttt_schema" VALUES(1);
INSERT INTO "ttt_schema" VALUES(2);
INSERT INTO "ttt_schema" VALUES(3);
CREATE INDEX games_as_x ON games (x_name, id) WHERE x_kind = 'account';
CREATE INDEX games_as_o ON games (o_name, id) WHERE o_kind = 'account';
CREATE INDEX ranking ON records (rating DESC, name) WHERE rated_games > 0;
CREATE INDEX logins_by_name ON logins (name, expires_at);
CREATE INDEX logins_by_expiry ON logins (expires_at);
CREATE INDEX games_by_table ON games (table_name, id) WHERE x_protocol = 'web' OR o_protocol = 'web';
COMMIT;

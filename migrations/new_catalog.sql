-- All migrations at once. Written by 'python -m tests.frozen'; a test compares the two.
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
CREATE TABLE backups (
	id INTEGER NOT NULL, 
	path TEXT NOT NULL, 
	created_at DATETIME NOT NULL, 
	CONSTRAINT pk_backups PRIMARY KEY (id)
);
CREATE TABLE configs (
	id INTEGER NOT NULL, 
	sha256 TEXT NOT NULL, 
	settings TEXT NOT NULL, 
	file_text TEXT NOT NULL, 
	CONSTRAINT pk_configs PRIMARY KEY (id)
);
CREATE INDEX ix_configs_sha256 ON configs (sha256);
CREATE TABLE recordings (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	name TEXT NOT NULL, 
	cohort TEXT, 
	path TEXT NOT NULL, 
	sha256 TEXT NOT NULL, 
	started_at DATETIME, 
	duration_s DOUBLE NOT NULL, 
	epoch_length_s DOUBLE, 
	start_time_s DOUBLE NOT NULL, 
	format TEXT NOT NULL, 
	segments JSON NOT NULL, 
	size_bytes BIGINT NOT NULL, 
	mtime_ns BIGINT NOT NULL, 
	ctime_ns BIGINT NOT NULL, 
	checksum TEXT NOT NULL, 
	scoring_path TEXT, 
	scoring_sha256 TEXT, 
	kinds_sha256 TEXT NOT NULL, 
	folder TEXT NOT NULL, 
	folder_key TEXT NOT NULL, rules TEXT, reading_sha256 TEXT, doubted TEXT, scoring_files JSON, config_path TEXT, scoring_stamp TEXT, files_beside JSON, 
	CONSTRAINT uq_recordings_folder_key UNIQUE (folder_key), 
	CONSTRAINT uq_recordings_name UNIQUE (name), 
	CONSTRAINT uq_recordings_sha256 UNIQUE (sha256)
);
CREATE INDEX ix_recordings_cohort ON recordings (cohort);
CREATE INDEX ix_recordings_path ON recordings (path);
CREATE TABLE channels (
	recording_id INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	label TEXT NOT NULL, 
	unit TEXT NOT NULL, 
	sample_rate_hz DOUBLE NOT NULL, 
	physical_min DOUBLE, 
	physical_max DOUBLE, 
	digital_min BIGINT, 
	digital_max BIGINT, 
	transducer TEXT NOT NULL, 
	prefilter TEXT NOT NULL, 
	CONSTRAINT pk_channels PRIMARY KEY (recording_id, position), 
	CONSTRAINT fk_channels_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
CREATE TABLE epochs (
	recording_id INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	start_s DOUBLE NOT NULL, 
	code TEXT NOT NULL, 
	stage TEXT NOT NULL, 
	CONSTRAINT pk_epochs PRIMARY KEY (recording_id, position), 
	CONSTRAINT fk_epochs_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
CREATE TABLE runs (
	id INTEGER NOT NULL, 
	kind TEXT NOT NULL, 
	started_at DATETIME NOT NULL, 
	ended_at DATETIME, 
	outcome TEXT NOT NULL, 
	user_name TEXT NOT NULL, 
	host TEXT NOT NULL, 
	process TEXT NOT NULL, 
	command TEXT NOT NULL, 
	version TEXT NOT NULL, 
	selection JSON NOT NULL, 
	out TEXT, 
	config_id INTEGER, 
	config_path TEXT, config_path_now TEXT, config_changed INTEGER DEFAULT '0' NOT NULL, 
	CONSTRAINT pk_runs PRIMARY KEY (id), 
	CONSTRAINT fk_runs_config_id FOREIGN KEY(config_id) REFERENCES configs (id)
);
CREATE TABLE scored_events (
	recording_id INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	event_name TEXT, 
	channel TEXT, 
	start_s DOUBLE NOT NULL, 
	duration_s DOUBLE NOT NULL, 
	kind TEXT NOT NULL, 
	details TEXT NOT NULL, 
	CONSTRAINT pk_scored_events PRIMARY KEY (recording_id, position), 
	CONSTRAINT fk_scored_events_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
CREATE TABLE scorings (
	recording_id INTEGER NOT NULL, 
	sha256 TEXT NOT NULL, 
	format TEXT NOT NULL, 
	ingested_at DATETIME NOT NULL, 
	content BLOB NOT NULL, 
	CONSTRAINT pk_scorings PRIMARY KEY (recording_id, sha256), 
	CONSTRAINT fk_scorings_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
CREATE INDEX ix_scorings_sha256 ON scorings (sha256);
CREATE TABLE study_notes (
	recording_id INTEGER NOT NULL, 
	topic TEXT NOT NULL, 
	position INTEGER NOT NULL, 
	level TEXT NOT NULL, 
	text TEXT NOT NULL, 
	detail TEXT NOT NULL, code TEXT DEFAULT 'other' NOT NULL, 
	CONSTRAINT pk_study_notes PRIMARY KEY (recording_id, topic, position), 
	CONSTRAINT fk_study_notes_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
CREATE TABLE exports (
	id INTEGER NOT NULL, 
	run_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	state TEXT NOT NULL, 
	reason TEXT NOT NULL, 
	folder TEXT NOT NULL, 
	exported_at DATETIME NOT NULL, 
	edf_path TEXT NOT NULL, 
	edf_sha256 TEXT NOT NULL, 
	scoring_path TEXT, 
	scoring_sha256 TEXT, 
	clock_shift_s DOUBLE, 
	cut_s DOUBLE, rules TEXT, misread INTEGER DEFAULT '0' NOT NULL, folder_now TEXT, confirmed TEXT, forgotten_at DATETIME, scoring_files JSON, muscles JSON, stale_reason TEXT, name_then TEXT, 
	CONSTRAINT pk_exports PRIMARY KEY (id), 
	CONSTRAINT fk_exports_run_id FOREIGN KEY(run_id) REFERENCES runs (id)
);
CREATE INDEX ix_exports_folder ON exports (folder);
CREATE INDEX ix_exports_name ON exports (name);
CREATE INDEX ix_exports_run_id ON exports (run_id);
CREATE TABLE export_files (
	export_id INTEGER NOT NULL, 
	file_name TEXT NOT NULL, 
	path TEXT NOT NULL, 
	size_bytes BIGINT NOT NULL, 
	sha256 TEXT NOT NULL, 
	stamp TEXT, 
	CONSTRAINT pk_export_files PRIMARY KEY (export_id, file_name), 
	CONSTRAINT fk_export_files_export_id FOREIGN KEY(export_id) REFERENCES exports (id)
);
CREATE INDEX ix_export_files_sha256 ON export_files (sha256);
CREATE TABLE export_notes (
	export_id INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	recording_id INTEGER NOT NULL, 
	level TEXT NOT NULL, 
	text TEXT NOT NULL, 
	detail TEXT NOT NULL, code TEXT DEFAULT 'other' NOT NULL, step TEXT DEFAULT 'export' NOT NULL, 
	CONSTRAINT pk_export_notes PRIMARY KEY (export_id, position), 
	CONSTRAINT fk_export_notes_export_id FOREIGN KEY(export_id) REFERENCES exports (id), 
	CONSTRAINT fk_export_notes_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
CREATE INDEX ix_export_notes_recording_id ON export_notes (recording_id);
CREATE VIEW conversion_history AS
        SELECT e.run_id, e.exported_at, e.name, f.path, f.sha256, c.sha256 AS config_sha256,
               e.edf_sha256, e.scoring_sha256, r.version
        FROM export_files AS f
        JOIN exports AS e ON e.id = f.export_id
        JOIN runs AS r ON r.id = e.run_id
        JOIN configs AS c ON c.id = r.config_id;
CREATE TABLE sleep_statistics (
	recording_id INTEGER NOT NULL, 
	tib_min DOUBLE, 
	tst_min DOUBLE, 
	n1_min DOUBLE, 
	n2_min DOUBLE, 
	n3_min DOUBLE, 
	rem_min DOUBLE, 
	sleep_efficiency DOUBLE, 
	sleep_onset_min DOUBLE, 
	rem_latency_min DOUBLE, 
	waso_min DOUBLE, 
	ahi DOUBLE, 
	arousal_index DOUBLE, 
	plm_index DOUBLE, 
	odi3 DOUBLE, 
	rswa_tonic_pct DOUBLE, 
	rswa_phasic_pct DOUBLE, lm_index DOUBLE, rem_ahi DOUBLE, rem_lm_index DOUBLE, rem_plm_index DOUBLE, arousal_index_aasm DOUBLE, waso_aasm_min DOUBLE, 
	CONSTRAINT pk_sleep_statistics PRIMARY KEY (recording_id), 
	CONSTRAINT fk_sleep_statistics_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
CREATE TABLE participants (
	name TEXT NOT NULL, 
	CONSTRAINT pk_participants PRIMARY KEY (name)
);
CREATE TABLE analysis_values (
	recording_id INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	metric TEXT NOT NULL, 
	value DOUBLE, 
	CONSTRAINT pk_analysis_values PRIMARY KEY (recording_id, method, metric), 
	CONSTRAINT fk_analysis_values_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
CREATE TABLE detections (
	recording_id INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	position INTEGER NOT NULL, 
	kind TEXT NOT NULL, 
	start_s DOUBLE NOT NULL, 
	duration_s DOUBLE NOT NULL, 
	score DOUBLE, 
	CONSTRAINT pk_detections PRIMARY KEY (recording_id, method, position), 
	CONSTRAINT fk_detections_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
CREATE TABLE analyses (
	id INTEGER NOT NULL, 
	run_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	method TEXT NOT NULL, 
	state TEXT NOT NULL, 
	reason TEXT NOT NULL, 
	channel TEXT, 
	parameters JSON NOT NULL, 
	edf_sha256 TEXT NOT NULL, 
	scoring_sha256 TEXT, 
	kinds_sha256 TEXT NOT NULL, reading_sha256 TEXT, heeds_marks INTEGER DEFAULT '0' NOT NULL, rests_on TEXT, revision INTEGER DEFAULT '1' NOT NULL, 
	CONSTRAINT pk_analyses PRIMARY KEY (id), 
	CONSTRAINT fk_analyses_run_id FOREIGN KEY(run_id) REFERENCES runs (id)
);
CREATE INDEX ix_analyses_name ON analyses (name);
CREATE INDEX ix_analyses_run_id ON analyses (run_id);
CREATE TABLE latest_analyses (
	recording_id INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	analysis_id INTEGER NOT NULL, 
	notes JSON NOT NULL, 
	figures JSON NOT NULL, stale_reason TEXT, settings TEXT DEFAULT '' NOT NULL, 
	CONSTRAINT pk_latest_analyses PRIMARY KEY (recording_id, method), 
	CONSTRAINT fk_latest_analyses_analysis_id FOREIGN KEY(analysis_id) REFERENCES analyses (id), 
	CONSTRAINT fk_latest_analyses_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
CREATE TABLE rbdtector_imports (
	export_id INTEGER NOT NULL, 
	recording_id INTEGER NOT NULL, 
	path TEXT NOT NULL, 
	sha256 TEXT NOT NULL, 
	imported_at DATETIME NOT NULL, 
	settings TEXT NOT NULL, 
	short_settings TEXT NOT NULL, 
	combinations_path TEXT, 
	combinations_sha256 TEXT, path_now TEXT, forgotten_at DATETIME, all_settings TEXT DEFAULT '' NOT NULL, 
	CONSTRAINT pk_rbdtector_imports PRIMARY KEY (export_id, short_settings), 
	CONSTRAINT fk_rbdtector_imports_export_id FOREIGN KEY(export_id) REFERENCES exports (id), 
	CONSTRAINT fk_rbdtector_imports_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
CREATE INDEX ix_rbdtector_imports_recording_id ON rbdtector_imports (recording_id);
CREATE TABLE rbdtector_results (
	recording_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	run_id INTEGER NOT NULL, 
	site TEXT NOT NULL, 
	metric TEXT NOT NULL, 
	value DOUBLE, 
	settings TEXT NOT NULL, 
	CONSTRAINT pk_rbdtector_results PRIMARY KEY (recording_id, run_id, site, metric, settings), 
	CONSTRAINT fk_rbdtector_results_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE, 
	CONSTRAINT fk_rbdtector_results_run_id FOREIGN KEY(run_id) REFERENCES runs (id)
)
 WITHOUT ROWID

;
CREATE TABLE rbdtector_events (
	recording_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	run_id INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	site TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	start_s DOUBLE NOT NULL, 
	duration_s DOUBLE NOT NULL, 
	settings TEXT NOT NULL, 
	CONSTRAINT pk_rbdtector_events PRIMARY KEY (recording_id, run_id, position, settings), 
	CONSTRAINT fk_rbdtector_events_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE, 
	CONSTRAINT fk_rbdtector_events_run_id FOREIGN KEY(run_id) REFERENCES runs (id)
)
 WITHOUT ROWID

;
CREATE TABLE homes (
	id INTEGER NOT NULL, 
	path TEXT NOT NULL, 
	seen_at DATETIME NOT NULL, 
	holds_data INTEGER NOT NULL, 
	CONSTRAINT pk_homes PRIMARY KEY (id)
);
CREATE TABLE moves (
	id INTEGER NOT NULL, 
	old_folder TEXT NOT NULL, 
	new_folder TEXT NOT NULL, 
	moved_at DATETIME NOT NULL, 
	CONSTRAINT pk_moves PRIMARY KEY (id)
);
CREATE TABLE known_files (
	id INTEGER NOT NULL, 
	what TEXT NOT NULL, 
	path TEXT NOT NULL, 
	names JSON NOT NULL, 
	CONSTRAINT pk_known_files PRIMARY KEY (id)
);
CREATE INDEX ix_known_files_path ON known_files (path);
CREATE TABLE review_marks (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	site TEXT NOT NULL, 
	start_s DOUBLE NOT NULL, 
	duration_s DOUBLE NOT NULL, 
	user_name TEXT, 
	marked_at DATETIME, edf_sha256 TEXT, 
	CONSTRAINT pk_review_marks PRIMARY KEY (id), 
	CONSTRAINT fk_review_marks_name FOREIGN KEY(name) REFERENCES recordings (name) ON DELETE CASCADE
);
CREATE INDEX ix_review_marks_name ON review_marks (name);
CREATE TABLE table_files (
	run_id INTEGER NOT NULL, 
	path TEXT NOT NULL, 
	sha256 TEXT NOT NULL, 
	made_from JSON NOT NULL, 
	CONSTRAINT pk_table_files PRIMARY KEY (run_id, path), 
	CONSTRAINT fk_table_files_run_id FOREIGN KEY(run_id) REFERENCES runs (id)
);
CREATE INDEX ix_table_files_sha256 ON table_files (sha256);
CREATE TABLE analysis_templates (
	analysis_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	edf_sha256 TEXT NOT NULL, 
	scoring_sha256 TEXT, 
	reading_sha256 TEXT, 
	CONSTRAINT pk_analysis_templates PRIMARY KEY (analysis_id, name), 
	CONSTRAINT fk_analysis_templates_analysis_id FOREIGN KEY(analysis_id) REFERENCES analyses (id)
);
CREATE INDEX ix_analysis_templates_name ON analysis_templates (name);
CREATE INDEX ix_latest_analyses_analysis_id ON latest_analyses (analysis_id);
CREATE TABLE site_values (
	recording_id INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	site TEXT NOT NULL, 
	metric TEXT NOT NULL, 
	value DOUBLE, 
	CONSTRAINT pk_site_values PRIMARY KEY (recording_id, method, site, metric), 
	CONSTRAINT fk_site_values_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
CREATE TABLE site_activity (
	recording_id INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	position INTEGER NOT NULL, 
	site TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	start_s DOUBLE NOT NULL, 
	duration_s DOUBLE NOT NULL, 
	CONSTRAINT pk_site_activity PRIMARY KEY (recording_id, method, position), 
	CONSTRAINT fk_site_activity_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
CREATE TABLE heeded_marks (
	recording_id INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	site TEXT NOT NULL, 
	start_s DOUBLE NOT NULL, 
	duration_s DOUBLE NOT NULL, 
	CONSTRAINT pk_heeded_marks PRIMARY KEY (recording_id, method, site, start_s, duration_s), 
	CONSTRAINT fk_heeded_marks_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
CREATE TABLE earlier_readings (
	recording_id INTEGER NOT NULL, 
	reading TEXT NOT NULL, 
	content BLOB NOT NULL, 
	CONSTRAINT pk_earlier_readings PRIMARY KEY (recording_id, reading), 
	CONSTRAINT fk_earlier_readings_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
CREATE TABLE method_revisions (
	method TEXT NOT NULL, 
	revision INTEGER NOT NULL, 
	CONSTRAINT pk_method_revisions PRIMARY KEY (method)
);
CREATE TABLE config_files (
	id INTEGER NOT NULL, 
	path TEXT NOT NULL, 
	file_text TEXT, 
	CONSTRAINT pk_config_files PRIMARY KEY (id)
);
CREATE TABLE result_notes (
	recording_id INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	position INTEGER NOT NULL, 
	code TEXT NOT NULL, 
	level TEXT NOT NULL, 
	text TEXT NOT NULL, 
	detail TEXT NOT NULL, 
	CONSTRAINT pk_result_notes PRIMARY KEY (recording_id, method, position), 
	CONSTRAINT fk_result_notes_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
CREATE TABLE source_notes (
	recording_id INTEGER NOT NULL, 
	position INTEGER NOT NULL, 
	step TEXT NOT NULL, 
	code TEXT NOT NULL, 
	level TEXT NOT NULL, 
	text TEXT NOT NULL, 
	detail TEXT NOT NULL, 
	CONSTRAINT pk_source_notes PRIMARY KEY (recording_id, position), 
	CONSTRAINT fk_source_notes_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
CREATE TABLE rbdtector_notes (
	recording_id INTEGER NOT NULL, 
	export_id INTEGER NOT NULL, 
	short_settings TEXT NOT NULL, 
	position INTEGER NOT NULL, 
	code TEXT NOT NULL, 
	level TEXT NOT NULL, 
	text TEXT NOT NULL, 
	detail TEXT NOT NULL, 
	CONSTRAINT pk_rbdtector_notes PRIMARY KEY (recording_id, export_id, short_settings, position), 
	CONSTRAINT fk_rbdtector_notes_export_id FOREIGN KEY(export_id) REFERENCES exports (id), 
	CONSTRAINT fk_rbdtector_notes_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
)
 WITHOUT ROWID

;
CREATE TABLE sheet_notes (
	source TEXT NOT NULL, 
	position INTEGER NOT NULL, 
	code TEXT NOT NULL, 
	level TEXT NOT NULL, 
	text TEXT NOT NULL, 
	detail TEXT NOT NULL, 
	CONSTRAINT pk_sheet_notes PRIMARY KEY (source, position)
);
CREATE TABLE passed_files (
	id INTEGER NOT NULL, 
	path TEXT NOT NULL, 
	name TEXT NOT NULL, 
	step TEXT NOT NULL, 
	recording_id INTEGER, 
	cohort TEXT, 
	is_there INTEGER NOT NULL, 
	code TEXT NOT NULL, 
	level TEXT NOT NULL, 
	text TEXT NOT NULL, 
	detail TEXT NOT NULL, 
	CONSTRAINT pk_passed_files PRIMARY KEY (id), 
	CONSTRAINT fk_passed_files_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
CREATE INDEX ix_passed_files_path ON passed_files (path);
CREATE INDEX ix_passed_files_name ON passed_files (name);
CREATE INDEX ix_passed_files_recording_id ON passed_files (recording_id);
CREATE VIEW current_marks AS
SELECT r.id AS recording_id, m.name, m.site, m.start_s, m.duration_s
FROM review_marks AS m
JOIN recordings AS r ON r.name = m.name
WHERE m.edf_sha256 IS NULL OR m.edf_sha256 = r.sha256;
CREATE VIEW analysis_states AS
SELECT recording_id, name, method, run_id,
       CASE WHEN stale_reason IS NULL THEN 0 ELSE 1 END AS stale, stale_reason
FROM (
    SELECT l.recording_id, r.name, l.method, a.run_id,
           CASE WHEN l.stale_reason IS NOT NULL THEN l.stale_reason
                WHEN a.heeds_marks = 1 AND (
                    EXISTS (SELECT site, start_s, duration_s FROM current_marks
                            WHERE name = r.name
                            EXCEPT
                            SELECT site, start_s, duration_s FROM heeded_marks
                            WHERE recording_id = r.id AND method = l.method)
                    OR EXISTS (SELECT site, start_s, duration_s FROM heeded_marks
                               WHERE recording_id = r.id AND method = l.method
                               EXCEPT
                               SELECT site, start_s, duration_s FROM current_marks
                               WHERE name = r.name))
                THEN 'its review marks have changed'
           END AS stale_reason
    FROM latest_analyses AS l
    JOIN recordings AS r ON r.id = l.recording_id
    JOIN analyses AS a ON a.id = l.analysis_id
) AS judged;
CREATE VIEW analysis_results AS
SELECT s.name, x.method, x.metric, x.value, s.run_id, s.stale
FROM analysis_values AS x
JOIN analysis_states AS s ON s.recording_id = x.recording_id AND s.method = x.method;
CREATE VIEW detected_events AS
SELECT s.name, x.method, x.kind, x.start_s, x.duration_s, x.score, s.run_id, s.stale
FROM detections AS x
JOIN analysis_states AS s ON s.recording_id = x.recording_id AND s.method = x.method;
CREATE VIEW site_results AS
SELECT s.name, x.method, x.site, x.metric, x.value, s.run_id, s.stale
FROM site_values AS x
JOIN analysis_states AS s ON s.recording_id = x.recording_id AND s.method = x.method;
CREATE VIEW site_events AS
SELECT s.name, x.method, x.site, x.kind, x.start_s, x.duration_s, s.run_id, s.stale
FROM site_activity AS x
JOIN analysis_states AS s ON s.recording_id = x.recording_id AND s.method = x.method;
CREATE VIEW rswa_results AS
SELECT name, run_id, site, metric, value, stale FROM site_results WHERE method = 'rswa';
CREATE VIEW rswa_events AS
SELECT name, site, kind, start_s, duration_s, run_id, stale FROM site_events WHERE method = 'rswa';
CREATE VIEW rswa_values AS
SELECT recording_id, site, metric, value FROM site_values WHERE method = 'rswa';
CREATE VIEW rswa_activity AS
SELECT recording_id, position, site, kind, start_s, duration_s
FROM site_activity WHERE method = 'rswa';
CREATE VIEW rswa_marks AS
SELECT recording_id, site, start_s, duration_s FROM heeded_marks WHERE method = 'rswa';
CREATE VIEW rbdtector_states AS
SELECT r.id AS recording_id, r.name, e.run_id, i.export_id, i.short_settings, i.all_settings,
       CASE WHEN e.stale_reason IS NULL THEN 0 ELSE 1 END AS stale, e.stale_reason
FROM recordings AS r
JOIN rbdtector_imports AS i
  ON i.recording_id = r.id
 AND (i.export_id, i.short_settings) = (
     SELECT export_id, short_settings FROM rbdtector_imports WHERE recording_id = r.id
     ORDER BY export_id DESC, imported_at DESC, short_settings LIMIT 1)
JOIN exports AS e ON e.id = i.export_id;
CREATE VIEW rbdtector_latest AS
SELECT s.name, x.run_id, x.site, x.metric, x.value, c.sha256 AS config_sha256, s.stale, x.settings
FROM rbdtector_states AS s
JOIN rbdtector_results AS x
  ON x.recording_id = s.recording_id AND x.run_id = s.run_id AND x.settings = s.short_settings
JOIN runs ON runs.id = s.run_id
JOIN configs AS c ON c.id = runs.config_id;
CREATE VIEW latest_exports AS
SELECT r.id AS recording_id, r.name, e.run_id, e.id AS export_id, e.stale_reason
FROM recordings AS r
JOIN exports AS e
  ON e.id = (SELECT max(x.id) FROM exports AS x JOIN runs ON runs.id = x.run_id
             WHERE x.name = r.name AND x.state = 'exported' AND runs.kind = 'export')
WHERE e.forgotten_at IS NULL;
CREATE VIEW current_settings AS
SELECT s.name, s.method AS step, l.settings
FROM analysis_states AS s
JOIN latest_analyses AS l ON l.recording_id = s.recording_id AND l.method = s.method
WHERE s.stale = 0
UNION ALL
SELECT name, 'export', all_settings FROM rbdtector_states WHERE stale = 0
UNION ALL
SELECT r.name, 'ingest', '[event_kind_map] ' || substr(r.kinds_sha256, 1, 8)
FROM recordings AS r
WHERE r.scoring_sha256 IS NOT NULL
  AND NOT EXISTS (SELECT 1 FROM source_notes WHERE recording_id = r.id AND code = 'ingest_due');
CREATE TABLE site_units (
	recording_id INTEGER NOT NULL, 
	method TEXT NOT NULL, 
	site TEXT NOT NULL, 
	measure TEXT NOT NULL, 
	origin_s DOUBLE NOT NULL, 
	unit_s DOUBLE NOT NULL, 
	clean JSON NOT NULL, 
	flagged JSON NOT NULL, 
	CONSTRAINT pk_site_units PRIMARY KEY (recording_id, method, site, measure), 
	CONSTRAINT fk_site_units_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
CREATE VIEW study_summary AS
SELECT r.id AS recording_id, r.name, r.cohort, r.started_at, r.duration_s,
       s.tib_min, s.tst_min, s.n1_min, s.n2_min, s.n3_min, s.rem_min, s.sleep_efficiency,
       s.sleep_onset_min, s.rem_latency_min, s.waso_min, s.ahi, s.arousal_index,
       s.plm_index, s.odi3, s.rswa_tonic_pct, s.rswa_phasic_pct, s.lm_index,
       s.rem_ahi, s.rem_lm_index, s.rem_plm_index, s.arousal_index_aasm, s.waso_aasm_min
FROM recordings AS r
LEFT JOIN sleep_statistics AS s ON s.recording_id = r.id;
CREATE VIEW current_notes AS
SELECT r.name, 'ingest' AS step, n.code, n.level, n.text, n.detail
FROM study_notes AS n
JOIN recordings AS r ON r.id = n.recording_id
UNION ALL
SELECT r.name, n.step, n.code, n.level, n.text, n.detail
FROM source_notes AS n
JOIN recordings AS r ON r.id = n.recording_id
UNION ALL
SELECT r.name, f.step, f.code, f.level, f.text, f.detail
FROM passed_files AS f
JOIN recordings AS r ON r.id = f.recording_id
WHERE f.is_there = 1
UNION ALL
SELECT CASE WHEN f.name = '' OR EXISTS (SELECT 1 FROM recordings WHERE name = f.name)
            THEN f.path ELSE f.name END,
       f.step, f.code, f.level, f.text, f.detail
FROM passed_files AS f
WHERE f.is_there = 1 AND f.recording_id IS NULL
UNION ALL
SELECT r.name, 'ingest', 'marks_set_aside', 'warning',
       'Review marks of a recording that was replaced are set aside', ''
FROM recordings AS r
WHERE EXISTS (SELECT 1 FROM review_marks WHERE name = r.name AND edf_sha256 <> r.sha256)
UNION ALL
SELECT s.name, s.method, n.code, n.level, n.text, n.detail
FROM result_notes AS n
JOIN analysis_states AS s ON s.recording_id = n.recording_id AND s.method = n.method
WHERE s.stale = 0 AND n.code <> 'rem_apneas'
UNION ALL
SELECT s.name, s.method, 'rem_apneas', 'warning',
       'REM has many apneas and hypopneas, and the breaths after them can count as RSWA',
       'a REM AHI of ' || CAST(round(x.rem_ahi) AS INTEGER)
FROM sleep_statistics AS x
JOIN analysis_states AS s ON s.recording_id = x.recording_id
WHERE x.rem_ahi >= 15 AND s.stale = 0 AND s.method IN ('rswa', 'montreal')
UNION ALL
SELECT name, method, 'result_stale', 'warning', 'The result is stale', stale_reason
FROM analysis_states
WHERE stale = 1
UNION ALL
SELECT r.name, a.method, 'analysis_refused', 'warning', 'The analysis was refused', a.reason
FROM recordings AS r
JOIN analyses AS a ON a.name = r.name
WHERE a.state = 'refused'
  AND NOT EXISTS (SELECT 1 FROM analyses AS later
                  WHERE later.name = a.name AND later.method = a.method AND later.id > a.id)
UNION ALL
SELECT e.name, 'export', n.code, CASE WHEN n.level = 'note' THEN 'note' ELSE 'warning' END,
       n.text, n.detail
FROM latest_exports AS e
JOIN export_notes AS n ON n.export_id = e.export_id
WHERE e.stale_reason IS NULL AND n.step = 'export'
  AND NOT (n.code = 'rbdtector_output_old'
           AND EXISTS (SELECT 1 FROM rbdtector_imports WHERE export_id = e.export_id))
UNION ALL
SELECT s.name, 'export', n.code, 'warning', n.text, n.detail
FROM rbdtector_states AS s
JOIN export_notes AS n ON n.export_id = s.export_id
WHERE s.stale = 0 AND n.step = 'export' AND n.level <> 'note' AND n.code <> 'rbdtector_output_old'
  AND NOT EXISTS (SELECT 1 FROM latest_exports AS e
                  JOIN export_notes AS same ON same.export_id = e.export_id
                  WHERE e.name = s.name AND e.stale_reason IS NULL
                    AND same.code = n.code AND same.detail = n.detail)
UNION ALL
SELECT name, 'export', 'export_stale', 'warning', 'The export is stale', stale_reason
FROM latest_exports
WHERE stale_reason IS NOT NULL
UNION ALL
SELECT r.name, 'export', 'export_refused', 'warning', 'The export was refused', e.reason
FROM recordings AS r
JOIN exports AS e
  ON e.id = (SELECT max(x.id) FROM exports AS x JOIN runs ON runs.id = x.run_id
             WHERE x.name = r.name AND runs.kind = 'export')
WHERE e.state = 'refused'
UNION ALL
SELECT s.name, 'export', n.code, n.level, n.text, n.detail
FROM rbdtector_notes AS n
JOIN rbdtector_states AS s
  ON s.recording_id = n.recording_id AND s.export_id = n.export_id
 AND s.short_settings = n.short_settings
WHERE s.stale = 0
UNION ALL
SELECT name, 'export', 'rbdtector_stale', 'warning', 'The results of RBDtector are stale',
       stale_reason
FROM rbdtector_states
WHERE stale = 1
UNION ALL
SELECT '', 'sheet', code, level, text, detail FROM sheet_notes
UNION ALL
SELECT name, step, 'mixed_settings', 'warning', 'The cohort mixes different settings', settings
FROM (SELECT name, step, settings,
             count(*) OVER (PARTITION BY step, settings) AS alike,
             count(*) OVER (PARTITION BY step) AS studies
      FROM current_settings) AS counted
WHERE 2 * alike <= studies;
INSERT INTO alembic_version VALUES ('0013');

BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0013');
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
INSERT INTO "analyses" VALUES(1,2,'s','sbii','analyzed','','SpO2','{"source": "signal", "sharing": "all", "lowest_valid": 20.0}','aa8ade4344d6bf9a325647a8bab4df313c2334c164a5acc2e7f4426fd6266e3f','a544e4562895534261a36cca764a5f0ad4e6526f0f1a52fad77d22bb90b709a2','44136fa355b3678a1146ad16f7e8649e94fb4fc21fe77e8310c060f61caaff8a','d08feb916e3a957bb8b6d6423fd6bc06d72fd877dd94acb90be347931fabc3fd',0,NULL,1);
CREATE TABLE analysis_templates (
	analysis_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	edf_sha256 TEXT NOT NULL, 
	scoring_sha256 TEXT, 
	reading_sha256 TEXT, 
	CONSTRAINT pk_analysis_templates PRIMARY KEY (analysis_id, name), 
	CONSTRAINT fk_analysis_templates_analysis_id FOREIGN KEY(analysis_id) REFERENCES analyses (id)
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
INSERT INTO "analysis_values" VALUES(1,'sbii','burden_window_start_s',-5.0);
INSERT INTO "analysis_values" VALUES(1,'sbii','burden_window_stop_s',45.0);
INSERT INTO "analysis_values" VALUES(1,'sbii','desaturation_count',1.0);
INSERT INTO "analysis_values" VALUES(1,'sbii','hypoxic_burden',0.0);
INSERT INTO "analysis_values" VALUES(1,'sbii','pred_3p',5.00000000000000088817e+00);
INSERT INTO "analysis_values" VALUES(1,'sbii','pred_3p_x_tst',3.33333333333333354728e-03);
INSERT INTO "analysis_values" VALUES(1,'sbii','repaired_pct',0.0);
INSERT INTO "analysis_values" VALUES(1,'sbii','sbii',6.0);
INSERT INTO "analysis_values" VALUES(1,'sbii','sbii_x_tst',0.4);
INSERT INTO "analysis_values" VALUES(1,'sbii','sleep_h',6.66666666666666657414e-02);
CREATE TABLE backups (
	id INTEGER NOT NULL, 
	path TEXT NOT NULL, 
	created_at DATETIME NOT NULL, 
	CONSTRAINT pk_backups PRIMARY KEY (id)
);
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
INSERT INTO "channels" VALUES(1,0,'EMG EMG1','uV',8.0,-500.0,500.0,-32768,32767,'','');
INSERT INTO "channels" VALUES(1,1,'SpO2','%',1.0,0.0,100.0,0,100,'','');
CREATE TABLE config_files (
	id INTEGER NOT NULL, 
	path TEXT NOT NULL, 
	file_text TEXT, 
	CONSTRAINT pk_config_files PRIMARY KEY (id)
);
CREATE TABLE configs (
	id INTEGER NOT NULL, 
	sha256 TEXT NOT NULL, 
	settings TEXT NOT NULL, 
	file_text TEXT NOT NULL, 
	CONSTRAINT pk_configs PRIMARY KEY (id)
);
INSERT INTO "configs" VALUES(1,'2e1ba26f79e6ccc9c0bb80c5b997a5027fe33e79629289ef5942661525ec7d53','[edf_channel_map]
EMG1 = EMG
TAG = PLM l
TAD = PLM r
FSDG = Akti.
FSDD = AUX

[sleep_stage_map]
0 = Wake
1 = N1
2 = N2
3 = N3
4 = N4
5 = REM
6 = Movement
7 = Tech
8 = Undefined
9 = A
N = NREM

[flow_event_map]
kind:hypopnea = Hypopnea
kind:obstructive_apnea = Obstructive Apnea
kind:central_apnea = Central Apnea
kind:mixed_apnea = Mixed Apnea
kind:apnea = Apnea

[arousal_map]

[human_rating_map]

[snore_map]

[derived_channels]

[filter]
highpass_hz = off
lowpass_hz = off
notch_hz = off
clean = no

[montreal]
tonic_factor = 2
tonic_limit_uv = 10
phasic_factor = 4
burst_max_s = 10

[export]
channels = all
align_clock = yes
anonymize = no

[event_kind_map]

[source_stage_map]

[scoring]
scored = none

[scoring_columns]
','# Settings for catalog. To change them, keep a copy named config.ini in the folder
# where you run catalog, or pass --config FILE. "catalog config --suggest" writes one for
# the studies in your catalog.
#
# A section that your file leaves out comes from this one. A map section that is there
# replaces this one''s; [export], [filter], [montreal] and the last two are
# merged key by key.
# Keys match ignoring case, accents, outer spaces, and space against underscore.

# Label in the recording = label that RBDtector looks for.
# A key matches a whole label, or a label without its type: TAG matches "EMG TAG".
# Several keys may share a target; the first that a study has is used.
[edf_channel_map]
# chin
EMG1 = EMG
# left leg (the letter l, not the digit 1) and right leg
TAG = PLM l
TAD = PLM r
# left arm and right arm; RBDtector''s Windows program comes set to Arm-L and Arm-R instead
FSDG = Akti.
FSDD = AUX

# Compumedics stage code = text in "Sleep profile.txt". REM must stay REM.
[sleep_stage_map]
0 = Wake
1 = N1
2 = N2
3 = N3
4 = N4
5 = REM
6 = Movement
7 = Tech
8 = Undefined
9 = A
# NREM that is not subdivided
N = NREM

# Event = text in "Flow Events.txt". RBDtector leaves these times out only with FLOW = True
# in its own config.ini. A key matches EventName first, then Name; kind:hypopnea stands for
# every other event of that kind. "Body event" is a valid target too.
[flow_event_map]
kind:hypopnea = Hypopnea
kind:obstructive_apnea = Obstructive Apnea
kind:central_apnea = Central Apnea
kind:mixed_apnea = Mixed Apnea
kind:apnea = Apnea

# Event = text in "Classification Arousals.txt". RBDtector leaves these times unscored;
# without them it counts muscle activity in arousals as REM sleep without atonia.
[arousal_map]
# kind:arousal = Arousal

# Event = label in "Generic.txt", the visual EMG ratings. No file while this is empty.
# RBDtector uses only labels that end in Artifact, and only with HUMAN_ARTIFACTS = True.
[human_rating_map]
# Chin artifact = ChinArtifact

# Stage code = text in "Sleep profile SNORE.txt". No file while this is empty.
# RBDtector prefers that file, and does not score the chin in epochs marked SNORE.
[snore_map]

# New label = the difference of two channels, with spaces around the minus.
# Of several pairs, the first that a study has is used.
[derived_channels]
# EMG = Chin1 - Chin2 or ChinL - ChinA

# Zero-phase filters, on RBDtector''s channels only.
[filter]
highpass_hz = off
lowpass_hz = off
notch_hz = off
# yes takes drift, mains hum and heartbeat out of the muscles, for scores, traces and exports.
# It is advised for a new project. With no, the scores are RBDtector''s for the signal as recorded.
clean = no

# The thresholds of "catalog analyze montreal". "catalog agreement --fit" finds those that match
# your raters best.
[montreal]
# Tone is so many times the background, or spans more than so many microvolts (or off).
tonic_factor = 2
tonic_limit_uv = 10
# A burst is so many times the local background, for at most so many seconds.
phasic_factor = 4
burst_max_s = 10

[export]
# all, or mapped for only RBDtector''s channels and those that this file names
channels = all
# yes moves the clock back to :00 or :30, which RBDtector needs
align_clock = yes
# yes blanks the patient and recording fields and sets the date to 01.01.1985
anonymize = no

# Event = kind in scored_events, on top of the built-in kinds. Applied by ingest.
[event_kind_map]
# Unsure = hypopnea

# A stage as a scoring spells it = W, N1, N2, N3, N, R or ?. Applied by ingest.
# The digits of Compumedics and NSRR XML keep their own meaning.
[source_stage_map]
# 4 = R

[scoring]
# What this lab always scores, so that a night without such events has an index of 0 and not
# NULL: none, or any of breathing, arousals, legs, desaturations, and rswa for visual ratings.
# Applied by ingest.
scored = none

# What the columns of a table of scoring are, where ingest cannot tell: start, end, duration,
# label, stage or epoch = a heading, a number from 1, or none. Applied by ingest.
[scoring_columns]
# label = Type
# For times such as 01:30:00 that fit both ways: clock, or elapsed since the start.
# times = clock
');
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
INSERT INTO "detections" VALUES(1,'sbii',0,'desaturation',79.0,21.0,2.0);
CREATE TABLE earlier_readings (
	recording_id INTEGER NOT NULL, 
	reading TEXT NOT NULL, 
	content BLOB NOT NULL, 
	CONSTRAINT pk_earlier_readings PRIMARY KEY (recording_id, reading), 
	CONSTRAINT fk_earlier_readings_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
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
INSERT INTO "epochs" VALUES(1,0,0.0,'0','W');
INSERT INTO "epochs" VALUES(1,1,30.0,'2','N2');
INSERT INTO "epochs" VALUES(1,2,60.0,'5','R');
INSERT INTO "epochs" VALUES(1,3,90.0,'5','R');
INSERT INTO "epochs" VALUES(1,4,120.0,'5','R');
INSERT INTO "epochs" VALUES(1,5,150.0,'5','R');
INSERT INTO "epochs" VALUES(1,6,180.0,'5','R');
INSERT INTO "epochs" VALUES(1,7,210.0,'5','R');
INSERT INTO "epochs" VALUES(1,8,240.0,'2','N2');
INSERT INTO "epochs" VALUES(1,9,270.0,'0','W');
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
INSERT INTO "export_files" VALUES(1,'converted.edf','/data/converted/s/converted.edf',6168,'3b74e2deb7f1d92fffc175535284cb48a10abb7d9b8c069e9bfee436f39920a6','6168:1798157638012429482:1798157638033388859');
INSERT INTO "export_files" VALUES(1,'Sleep profile.txt','/data/converted/s/Sleep profile.txt',325,'fafaee0c782ab2ac4b6098485cb6d6a0b8d49e2b3ef1f1d279b239a07fc2a188','325:1798157638015462976:1798157638033388859');
INSERT INTO "export_files" VALUES(1,'Flow Events.txt','/data/converted/s/Flow Events.txt',122,'7afe0743999b0a92c6343f9444b34eb754c1f490d70bc6ceacee84e3dee98ec1','122:1798157638016550759:1798157638033388859');
INSERT INTO "export_files" VALUES(1,'Classification Arousals.txt','/data/converted/s/Classification Arousals.txt',90,'2be8d05931b169d88ca44b0671dd0ab97d74e77194c4ad02d542b082241cda97','90:1798157638017361137:1798157638033388859');
INSERT INTO "export_files" VALUES(1,'provenance.json','/data/converted/s/provenance.json',2812,'5cce14fae8d4f06acadd74c682da8d25e0027e608084e75b9c06ac1752e9090a','2812:1798157638017388858:1798157638033388859');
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
INSERT INTO "export_notes" VALUES(1,0,1,'note','Limb channels are missing, and go unscored','PLM l (LeftLeg), PLM r (RightLeg), Akti. (LeftArm), AUX (RightArm)','limbs_missing','export');
INSERT INTO "export_notes" VALUES(1,1,1,'note','The clock is moved back to :00 or :30','-23 s','export_clock_moved','export');
INSERT INTO "export_notes" VALUES(1,2,1,'note','RBDtector counts muscle activity in breathing events as REM sleep without atonia, unless its own config.ini has FLOW = True','1 event in REM','breathing_events_in_rem','export');
INSERT INTO "export_notes" VALUES(1,3,1,'warning','Arousals that [arousal_map] lacks are left out, so RBDtector counts muscle activity in them as REM sleep without atonia; ''kind:arousal = Arousal'' maps them all','1 × Arousal ()','arousals_unmapped','export');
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
INSERT INTO "exports" VALUES(1,1,'s','exported','','/data/converted/s','2026-12-25 00:13:58.021601','/data/s/night.edf','aa8ade4344d6bf9a325647a8bab4df313c2334c164a5acc2e7f4426fd6266e3f','/data/s/sleep_profile.xml','a544e4562895534261a36cca764a5f0ad4e6526f0f1a52fad77d22bb90b709a2',-23.0,0.0,'{"columns": {}, "kinds": {}, "reader": "4 8c993c2755b3", "scored": [], "stages": {}}',0,'/data/converted/s','0.3.0 b0a74379d6e0839f9ec6435cbeb6e652fa47d634bb49c98bce470cd3c0598e5e d08feb916e3a957bb8b6d6423fd6bc06d72fd877dd94acb90be347931fabc3fd',NULL,NULL,'{"Chin": "EMG EMG1"}',NULL,NULL);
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
CREATE TABLE homes (
	id INTEGER NOT NULL, 
	path TEXT NOT NULL, 
	seen_at DATETIME NOT NULL, 
	holds_data INTEGER NOT NULL, 
	CONSTRAINT pk_homes PRIMARY KEY (id)
);
INSERT INTO "homes" VALUES(1,'/data/catalog.db','2026-12-25 00:13:57.751682',1);
CREATE TABLE known_files (
	id INTEGER NOT NULL, 
	what TEXT NOT NULL, 
	path TEXT NOT NULL, 
	names JSON NOT NULL, 
	CONSTRAINT pk_known_files PRIMARY KEY (id)
);
INSERT INTO "known_files" VALUES(1,'sheet','/data/sheet.csv','["s"]');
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
INSERT INTO "latest_analyses" VALUES(1,'sbii',1,'[]','{"spo2": {"trace": [96, 80, 90, 20, 96, 200], "artifacts": [], "areas": [[79, 100, 96.0]]}}',NULL,'source: signal; sharing: all; lowest_valid: 20');
CREATE TABLE method_revisions (
	method TEXT NOT NULL, 
	revision INTEGER NOT NULL, 
	CONSTRAINT pk_method_revisions PRIMARY KEY (method)
);
INSERT INTO "method_revisions" VALUES('rswa',1);
INSERT INTO "method_revisions" VALUES('apnea',1);
INSERT INTO "method_revisions" VALUES('breathing',2);
INSERT INTO "method_revisions" VALUES('cap',1);
INSERT INTO "method_revisions" VALUES('sbii',1);
INSERT INTO "method_revisions" VALUES('waveforms',1);
INSERT INTO "method_revisions" VALUES('montreal',1);
CREATE TABLE moves (
	id INTEGER NOT NULL, 
	old_folder TEXT NOT NULL, 
	new_folder TEXT NOT NULL, 
	moved_at DATETIME NOT NULL, 
	CONSTRAINT pk_moves PRIMARY KEY (id)
);
CREATE TABLE participants (
	"name" TEXT NOT NULL, 
	"age" BIGINT, 
	PRIMARY KEY ("name")
);
INSERT INTO "participants" VALUES('s',61);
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
INSERT INTO "recordings" VALUES(1,'s','old','/data/s/night.edf','aa8ade4344d6bf9a325647a8bab4df313c2334c164a5acc2e7f4426fd6266e3f','2020-08-02 23:52:53.000000',300.0,30.0,85973.0,'EDF','[[0, 150, 0.0, 300.0]]',6168,1798157637350012409,1798157637350012409,'284bf4f4fc9f01d67b0b0593e5705ba7','/data/s/sleep_profile.xml','a544e4562895534261a36cca764a5f0ad4e6526f0f1a52fad77d22bb90b709a2','44136fa355b3678a1146ad16f7e8649e94fb4fc21fe77e8310c060f61caaff8a','s','s','{"columns": {}, "kinds": {}, "reader": "4 8c993c2755b3", "scored": [], "stages": {}}','d08feb916e3a957bb8b6d6423fd6bc06d72fd877dd94acb90be347931fabc3fd','',NULL,NULL,'615:1798157637350209253:1798157637350209253','["sleep_profile.xml"]');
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
INSERT INTO "runs" VALUES(1,'export','2026-12-25 00:13:57.956877','2026-12-25 00:13:58.051413','done','lab','lab-pc','4986 1798157635','catalog export --db catalog.db','0.3.0','{"names": [], "cohort": null, "where": null, "chosen": ["s"]}','/data/converted',1,NULL,NULL,0);
INSERT INTO "runs" VALUES(2,'analyze','2026-12-25 00:13:58.202850','2026-12-25 00:13:59.376911','done','lab','lab-pc','4986 1798157635','catalog analyze sbii --db catalog.db','0.3.0','{"names": [], "cohort": null, "where": null, "chosen": ["s"]}',NULL,NULL,NULL,NULL,0);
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
INSERT INTO "scored_events" VALUES(1,0,'Hypopnea',NULL,NULL,65.5,12.0,'hypopnea','{}');
INSERT INTO "scored_events" VALUES(1,1,'Arousal ()',NULL,NULL,80.0,5.0,'arousal','{}');
CREATE TABLE scorings (
	recording_id INTEGER NOT NULL, 
	sha256 TEXT NOT NULL, 
	format TEXT NOT NULL, 
	ingested_at DATETIME NOT NULL, 
	content BLOB NOT NULL, 
	CONSTRAINT pk_scorings PRIMARY KEY (recording_id, sha256), 
	CONSTRAINT fk_scorings_recording_id FOREIGN KEY(recording_id) REFERENCES recordings (id) ON DELETE CASCADE
);
INSERT INTO "scorings" VALUES(1,'a544e4562895534261a36cca764a5f0ad4e6526f0f1a52fad77d22bb90b709a2','xml','2026-12-25 00:13:57.815031',X'789CCD92CF0A82401087EF3D8578AA43AD16468771252CE85011F8048B8EABA0BBB2EE46BD7D5650ADFD39779B6F7EF031330C44A7BA728EA8DA528AD0F5279EEBA04865560A1EBA46E7E3851BD101C4BB43A24D768EA5C84BDE35D68D4C8B2D0AAE0B3AF380BCF20092542ACCD64714BAB591C29ED54837E746360219901B42A299D2741E4C0220F71A564631DD4D45FD29900774F18BEC937AA9A46959E50C47B67CE1BDAB831F66D25FA2426C3A01479BE8D5FB242B9A7E8F82BF8F7E0CDF5F99D8C721FD77B900F497D1AF');
CREATE TABLE sheet_notes (
	source TEXT NOT NULL, 
	position INTEGER NOT NULL, 
	code TEXT NOT NULL, 
	level TEXT NOT NULL, 
	text TEXT NOT NULL, 
	detail TEXT NOT NULL, 
	CONSTRAINT pk_sheet_notes PRIMARY KEY (source, position)
);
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
INSERT INTO "sleep_statistics" VALUES(1,5.0,4.0,0.0,1.0,0.0,3.0,80.0,0.5,0.5,0.0,15.0,15.0,NULL,NULL,NULL,NULL,NULL,20.0,NULL,NULL,15.0,0.5);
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
CREATE TABLE table_files (
	run_id INTEGER NOT NULL, 
	path TEXT NOT NULL, 
	sha256 TEXT NOT NULL, 
	made_from JSON NOT NULL, 
	CONSTRAINT pk_table_files PRIMARY KEY (run_id, path), 
	CONSTRAINT fk_table_files_run_id FOREIGN KEY(run_id) REFERENCES runs (id)
);
CREATE INDEX ix_configs_sha256 ON configs (sha256);
CREATE INDEX ix_recordings_cohort ON recordings (cohort);
CREATE INDEX ix_recordings_path ON recordings (path);
CREATE INDEX ix_scorings_sha256 ON scorings (sha256);
CREATE INDEX ix_exports_folder ON exports (folder);
CREATE INDEX ix_exports_name ON exports (name);
CREATE INDEX ix_exports_run_id ON exports (run_id);
CREATE INDEX ix_export_files_sha256 ON export_files (sha256);
CREATE INDEX ix_export_notes_recording_id ON export_notes (recording_id);
CREATE VIEW conversion_history AS
        SELECT e.run_id, e.exported_at, e.name, f.path, f.sha256, c.sha256 AS config_sha256,
               e.edf_sha256, e.scoring_sha256, r.version
        FROM export_files AS f
        JOIN exports AS e ON e.id = f.export_id
        JOIN runs AS r ON r.id = e.run_id
        JOIN configs AS c ON c.id = r.config_id;
CREATE INDEX ix_analyses_name ON analyses (name);
CREATE INDEX ix_analyses_run_id ON analyses (run_id);
CREATE INDEX ix_rbdtector_imports_recording_id ON rbdtector_imports (recording_id);
CREATE INDEX ix_known_files_path ON known_files (path);
CREATE INDEX ix_review_marks_name ON review_marks (name);
CREATE INDEX ix_table_files_sha256 ON table_files (sha256);
CREATE INDEX ix_analysis_templates_name ON analysis_templates (name);
CREATE INDEX ix_latest_analyses_analysis_id ON latest_analyses (analysis_id);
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
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('recordings',1);
COMMIT;

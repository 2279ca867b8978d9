//! Opening a GPU, filling its buffers and running programs on it, from any number of threads.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use bytemuck::Pod;
use wgpu::BufferUsages;

use super::failure::Failure;
use crate::base::error::{Error, Result};
use crate::base::threads::lock;

/// The bytes of shared memory that a workgroup may use. Apple's GPUs have no more.
const SHARED_MEMORY: u32 = 32 << 10;

/// The bytes that are copied at a time, since each copy passes through a buffer of its own.
const COPIED_AT_ONCE: usize = 16 << 20;

/// The bytes of a buffer with no values. It must have room for one element of any program's array.
const EMPTY_BUFFER: usize = 64;

/// How long a waiting thread sleeps between its questions to the driver: at least this, and an eighth of
/// its wait so far.
const SHORTEST_SLEEP: Duration = Duration::from_micros(50);

/// A GPU that has not answered in this time is taken to be lost. The longest program takes seconds in software.
const PATIENCE: Duration = Duration::from_secs(600);

/// Its clones are the same GPU.
#[derive(Clone)]
pub(crate) struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    info: wgpu::AdapterInfo,
    failure: Failure,
    /// Each program that has been compiled, by its source.
    programs: Arc<Mutex<HashMap<String, wgpu::ComputePipeline>>>,
    waiting: Arc<AtomicUsize>,
}

pub(crate) struct Buffer(wgpu::Buffer);

impl Gpu {
    /// Opens the machine's most powerful adapter.
    pub(crate) fn open() -> Result<Self> {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
            flags: wgpu::InstanceFlags::empty(),
            ..wgpu::InstanceDescriptor::new_without_display_handle()
        });
        let wanted = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::HighPerformance,
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&wanted)).map_err(|_| {
            Error::refused("no GPU was found; it needs a driver and a loader for Vulkan, or Metal")
        })?;
        let (info, limits) = (adapter.get_info(), adapter.limits());
        let needs = wgpu::DeviceDescriptor {
            required_features: wgpu::Features::SHADER_INT64,
            required_limits: wgpu::Limits {
                max_compute_workgroup_storage_size: SHARED_MEMORY,
                ..limits
            },
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&needs))
            .map_err(|cause| Error::refused(format_args!("cannot use {}: {cause}", info.name)))?;
        let (failure, programs) = (Failure::of(&device), Arc::default());
        Ok(Self { device, queue, info, failure, programs, waiting: Arc::default() })
    }

    pub(crate) fn name(&self) -> &str {
        &self.info.name
    }

    /// Whether it is software that runs on the CPU.
    pub(crate) fn is_emulated(&self) -> bool {
        self.info.device_type == wgpu::DeviceType::Cpu
    }

    /// The most bytes that a program can read from one buffer.
    pub(crate) fn largest_buffer(&self) -> u64 {
        let limits = self.device.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }

    /// How many threads are waiting for it.
    pub(crate) fn backlog(&self) -> usize {
        self.waiting.load(Relaxed)
    }

    /// A copy of `values` on the GPU. The last of the copying goes with the next program that is run.
    pub(crate) fn upload<T: Pod>(&self, values: &[T]) -> Result<Buffer> {
        let bytes: &[u8] = bytemuck::cast_slice(values);
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_DST;
        let buffer =
            self.buffer(if bytes.is_empty() { EMPTY_BUFFER } else { bytes.len() }, usage)?;
        for (index, part) in bytes.chunks(COPIED_AT_ONCE).enumerate() {
            if index > 0 {
                let (done, news) = mpsc::channel();
                self.queue.submit([]);
                self.queue.on_submitted_work_done(move || done.send(()).unwrap_or_default());
                self.wait(&news)?;
            }
            self.queue.write_buffer(&buffer, (index * COPIED_AT_ONCE) as u64, part);
        }
        self.failure.check().map(|()| Buffer(buffer))
    }

    /// Runs so many `workgroups` of the WGSL program `source`, and returns the result of each. The
    /// results are its binding 0, and the `inputs` are those that follow.
    pub(crate) fn run<R: Pod>(
        &self,
        source: &str,
        inputs: &[&Buffer],
        workgroups: usize,
    ) -> Result<Vec<R>> {
        let (program, bytes) = (self.compiled(source)?, workgroups * size_of::<R>());
        let results = self.buffer(bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC)?;
        let readable = self.buffer(bytes, BufferUsages::MAP_READ | BufferUsages::COPY_DST)?;
        let buffers = [&results].into_iter().chain(inputs.iter().map(|buffer| &buffer.0));
        let entry = |(binding, buffer)| wgpu::BindGroupEntry {
            binding,
            resource: wgpu::Buffer::as_entire_binding(buffer),
        };
        let bindings = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &program.get_bind_group_layout(0),
            entries: &(0..).zip(buffers).map(entry).collect::<Vec<_>>(),
        });

        let mut commands = self.device.create_command_encoder(&Default::default());
        let mut pass = commands.begin_compute_pass(&Default::default());
        pass.set_pipeline(&program);
        pass.set_bind_group(0, &bindings, &[]);
        pass.dispatch_workgroups(workgroups as u32, 1, 1);
        drop(pass);
        commands.copy_buffer_to_buffer(&results, 0, &readable, 0, None);
        self.queue.submit([commands.finish()]);

        let (done, news) = mpsc::channel();
        readable.map_async(wgpu::MapMode::Read, .., move |mapped| drop(done.send(mapped)));
        self.wait(&news)?.map_err(|cause| self.failure.lost(cause))?;
        let view = readable.get_mapped_range(..).map_err(|cause| self.failure.lost(cause))?;
        Ok(bytemuck::pod_collect_to_vec(&view))
    }

    fn buffer(&self, bytes: usize, usage: BufferUsages) -> Result<wgpu::Buffer> {
        let size = bytes as u64;
        let wanted = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        let buffer = self.device.create_buffer(&wanted);
        self.failure.check().map(|()| buffer)
    }

    fn compiled(&self, source: &str) -> Result<wgpu::ComputePipeline> {
        let mut programs = lock(&self.programs);
        if !programs.contains_key(source) {
            let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
                label: None,
                source: wgpu::ShaderSource::Wgsl(source.into()),
            });
            let program = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: None,
                layout: None,
                module: &module,
                entry_point: None,
                // Each program writes its shared memory before it reads it.
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            });
            programs.insert(source.into(), program);
        }
        self.failure.check().map(|()| programs[source].clone())
    }

    /// Waits for a callback's `news`.
    fn wait<T>(&self, news: &Receiver<T>) -> Result<T> {
        self.waiting.fetch_add(1, Relaxed);
        let heard = self.poll_until(news);
        self.waiting.fetch_sub(1, Relaxed);
        self.failure.check().and(heard)
    }

    fn poll_until<T>(&self, news: &Receiver<T>) -> Result<T> {
        // `Device::poll` panics if the device is lost, where the layer beneath it gives an error.
        let device = self.device.as_core().expect("Vulkan and Metal both have that layer");
        let began = Instant::now();
        while began.elapsed() < PATIENCE {
            self.failure.check()?;
            device.poll(wgpu::wgt::PollType::Poll).map_err(|cause| self.failure.lost(cause))?;
            match news.recv_timeout(SHORTEST_SLEEP.max(began.elapsed() / 8)) {
                Ok(heard) => return Ok(heard),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Err(self.failure.lost("it did not answer"))
    }

    /// Ends the device, as a driver does when it resets.
    #[cfg(test)]
    pub(crate) fn lose(&self) {
        self.device.destroy();
    }
}
